import type { Host, Timer } from '../lib/host/host.ts';
import { parseDuration } from '../lib/host/setting-text.ts';
import { repeat } from '../lib/host/time.ts';
import type { Coordination } from '../lib/kv-client/coordination.ts';
import { collectGarbage, destroyRange } from '../lib/kv-client/garbage-collection.ts';
import type { KvClient } from '../lib/kv-client/kv-client.ts';
import { composeTimestamp, physicalMs, type Timestamp } from '../lib/protocol/timestamp.ts';
import { droppedRanges, forgetDroppedRange } from './catalog/dropped-ranges.ts';

const LAST_ROUND_KEY = 'gc/last-round';
const TICK_MS = 2000;
/** A server that is cut off from PD for longer than this no longer protects its transactions. */
const HOLD_TTL_MS = 60_000;

export interface GcOptions {
  readonly host: Host;
  readonly kv: KvClient;
  readonly coordination: Coordination;
  /** Names this worker's hold on the safe point. A restart takes the hold over. */
  readonly holder: string;
  globalVariable(name: string): Promise<string>;
}

/**
 * Garbage collection. Every server holds the safe point below its own open snapshots, and whichever server first
 * finds a round due runs it.
 */
export class GcWorker {
  readonly #options: GcOptions;
  readonly #timers: Timer[];

  constructor(options: GcOptions) {
    this.#options = options;
    this.#timers = [
      repeat(options.host, 'holding the safe point', TICK_MS, () => this.hold()),
      repeat(options.host, 'garbage collection', TICK_MS, () => this.#collectIfDue()),
    ];
  }

  /** Call it before the server takes its first statement. */
  async hold(): Promise<void> {
    const { kv, holder } = this.#options;
    const now = await kv.timestamp();
    const timestamp = kv.oldestPinned ?? now;
    await kv.cluster.pd.call('holdSafePoint', { holder: `tidb/${holder}`, timestamp, ttlMs: HOLD_TTL_MS });
  }

  close(): void {
    for (const timer of this.#timers) timer.cancel();
  }

  async #collectIfDue(): Promise<void> {
    const { kv, coordination, globalVariable } = this.#options;
    if (!['ON', '1'].includes(await globalVariable('tidb_gc_enable'))) return;
    const now = await kv.timestamp();
    const [last] = (await coordination.list(LAST_ROUND_KEY)).entries;
    if (last && physicalMs(now) - Number(last.value) < (await this.#duration('tidb_gc_run_interval'))) return;
    if (!(await coordination.put(LAST_ROUND_KEY, String(physicalMs(now)), { ifRevision: last?.revision ?? 0 }))) return;
    const oldestKeptMs = Math.max(physicalMs(now) - (await this.#duration('tidb_gc_life_time')), 1);
    const safePoint = await kv.cluster.pd.call('advanceSafePoint', composeTimestamp(oldestKeptMs));
    // A round that is slower than the interval must not have the next one collect what it reads.
    await this.#collect(safePoint).finally(kv.pin(safePoint));
  }

  async #collect(safePoint: Timestamp): Promise<void> {
    const { host, kv } = this.#options;
    await collectGarbage(kv.cluster, safePoint);
    const dropped = await droppedRanges(kv, safePoint);
    for (const range of dropped) {
      await destroyRange(kv.cluster, range.range, safePoint);
      await forgetDroppedRange(kv, range);
    }
    const fields = { safePoint: new Date(physicalMs(safePoint)).toISOString(), droppedRanges: dropped.length };
    host.log.info(fields, 'collected garbage');
  }

  async #duration(variable: string): Promise<number> {
    const text = await this.#options.globalVariable(variable);
    const durationMs = parseDuration(text);
    if (durationMs === undefined) throw new Error(`${variable} is "${text}", which is not a duration`);
    return durationMs;
  }
}
