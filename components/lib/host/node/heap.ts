import { constants, type NodeGCPerformanceDetail, PerformanceObserver } from 'node:perf_hooks';
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** With less room than this, a busy server spends a fifth of its time on full collections. */
const MIN_HEADROOM_BYTES = 96 << 20;
const PERCENT_STEP = 50;
const MAX_PERCENT = 300;

/**
 * Left alone, V8 lets the heap reach four times what is live, which would multiply every cache and memory quota.
 * This keeps a large heap within one and a half times. V8 takes only a percentage, so it is set after each collection.
 */
export function limitHeapGrowth(): void {
  let percent = 0;
  const adjust = (): void => {
    const steps = Math.ceil((100 * MIN_HEADROOM_BYTES) / getHeapStatistics().used_heap_size / PERCENT_STEP);
    const wanted = Math.min(steps * PERCENT_STEP, MAX_PERCENT);
    if (wanted !== percent) setFlagsFromString(`--heap-growing-percent=${wanted}`);
    percent = wanted;
  };
  new PerformanceObserver((list) => {
    const kinds = list
      .getEntries()
      .map((entry) => (entry as unknown as { detail: NodeGCPerformanceDetail }).detail.kind);
    if (kinds.includes(constants.NODE_PERFORMANCE_GC_MAJOR)) adjust();
  }).observe({ type: 'gc' });
}

let collect: (() => void) | undefined;

/** A full collection of this thread's heap. */
export function collectGarbage(): void {
  if (!collect) {
    setFlagsFromString('--expose-gc');
    collect = runInNewContext('gc') as () => void;
  }
  collect();
}
