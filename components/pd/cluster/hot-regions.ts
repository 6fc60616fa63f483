import type { RegionReport } from '../../lib/protocol/pd-service.ts';
import type { RegionId } from '../../lib/protocol/region.ts';

export type HotKind = 'read' | 'write';

const MIN_BYTES_PER_SECOND = 8192;
/** A burst is not worth a move. */
const HOT_AFTER_MS = 5000;
const FORGET_AFTER_MS = 5000;
const SMOOTHING = 0.3;

interface Heat {
  readonly sinceMs: number;
  readonly seenAtMs: number;
  readonly bytesPerSecond: number;
}

/** The Regions with lasting traffic of one kind. */
export class HotRegions {
  readonly #kind: HotKind;
  readonly #heat = new Map<RegionId, Heat>();

  constructor(kind: HotKind) {
    this.#kind = kind;
  }

  observe({ region, traffic }: RegionReport, nowMs: number): void {
    const rate = this.#kind === 'read' ? traffic.readBytes : traffic.writtenBytes;
    const known = this.#heat.get(region.id);
    const bytesPerSecond = known ? known.bytesPerSecond + SMOOTHING * (rate - known.bytesPerSecond) : rate;
    if (bytesPerSecond < MIN_BYTES_PER_SECOND) this.#heat.delete(region.id);
    else this.#heat.set(region.id, { sinceMs: known?.sinceMs ?? nowMs, seenAtMs: nowMs, bytesPerSecond });
  }

  /** Bytes a second, by Region. */
  rates(nowMs: number): Map<RegionId, number> {
    const rates = new Map<RegionId, number>();
    for (const [regionId, { sinceMs, seenAtMs, bytesPerSecond }] of this.#heat) {
      if (nowMs - seenAtMs > FORGET_AFTER_MS) this.#heat.delete(regionId);
      else if (seenAtMs - sinceMs >= HOT_AFTER_MS) rates.set(regionId, bytesPerSecond);
    }
    return rates;
  }
}
