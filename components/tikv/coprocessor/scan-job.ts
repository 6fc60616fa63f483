/** A page of a pushed-down plan, over ranges that hold no lock in its way. It needs only the engine, so any thread can run it. */
import type { Bytes, KeyRange } from '../../lib/codec/bytes.ts';
import { rangesBelow, rangesFrom } from '../../lib/codec/bytes.ts';
import type { Engine } from '../../lib/engine/engine.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';
import { type Walk, walkBackward, walkForward } from '../mvcc/scanner.ts';
import type { Pipeline } from './pipeline.ts';

const VERSIONS_BETWEEN_CLOCKS = 16_384;

export interface ScanJob {
  readonly ranges: readonly KeyRange[];
  readonly reverse: boolean;
  readonly ts: Timestamp;
  readonly plan: unknown;
  /** It answers with what it has after this long. */
  readonly limitMs: number;
}

export interface JobPage {
  readonly page: unknown;
  readonly resume: Bytes | undefined;
  readonly keys: number;
  readonly bytes: number;
}

/** Threads for long scans. */
export interface ScanWorkers {
  /** Nothing when none is free. A job that fails gives no page, and is to be run again where its error can be seen. */
  tryRun(job: ScanJob): Promise<JobPage | undefined> | undefined;
  close(): Promise<void>;
}

export function runScanJob(engine: Engine, job: ScanJob, pipeline: Pipeline, nowMs: () => number): JobPage {
  const deadlineMs = nowMs() + job.limitMs;
  let verdict = 'more' as ReturnType<Pipeline['push']>;
  let [keys, bytes] = [0, 0];
  const visit = (key: Bytes, value: Bytes): boolean => {
    keys++;
    bytes += key.length + value.length;
    verdict = pipeline.push(key, value);
    return verdict === 'more';
  };
  const finish = (resume?: Bytes): JobPage => ({ page: pipeline.finish(), resume, keys, bytes });
  const walk: Walk = { engine, ts: job.ts, budget: VERSIONS_BETWEEN_CLOCKS, visit };
  for (const whole of job.reverse ? job.ranges.toReversed() : job.ranges) {
    for (let range: KeyRange | undefined = whole; range; ) {
      const resume: Bytes | undefined = job.reverse ? walkBackward(walk, range) : walkForward(walk, range);
      if (verdict === 'satisfied') return finish();
      if (resume === undefined) break;
      if (verdict === 'page-full' || nowMs() > deadlineMs) return finish(resume);
      walk.budget = VERSIONS_BETWEEN_CLOCKS;
      range = (job.reverse ? rangesBelow([range], resume) : rangesFrom([range], resume)).at(0);
    }
  }
  return finish();
}
