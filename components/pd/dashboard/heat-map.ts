/** Traffic by key range over time. Its size is bounded whatever the number of Regions. */
import type { Bytes } from '../../lib/codec/bytes.ts';
import { parseTableKey, TABLE_PREFIX_BYTES, tablePrefix } from '../../lib/codec/table-key.ts';
import type { RegionReport } from '../../lib/protocol/pd-service.ts';

export const MAX_BANDS = 96;
export const MAX_SAMPLES = 180;

/** Adjacent Regions, up to the start of the next band. Traffic is in bytes a second. */
interface Band {
  readonly start: Bytes;
  readonly written: number;
  readonly read: number;
}

/** It names tables and never keys, since keys hold the values of rows. */
export interface HeatMapRow {
  /** The row holds the tables from this ID up to `lastTableId`. */
  readonly firstTableId: number;
  readonly lastTableId: number;
  readonly startsInIndex: boolean;
  /** One value for each of the view's times. */
  readonly written: number[];
  readonly read: number[];
}

export interface HeatMapView {
  readonly timesMs: readonly number[];
  readonly rows: readonly HeatMapRow[];
}

/** Keys below all tables count as table 0, and those above as the last table that there could be. */
function tableAt(key: Bytes): number {
  if (key < tablePrefix(0)) return 0;
  return parseTableKey(`${key.slice(0, TABLE_PREFIX_BYTES)}_r`)?.tableId ?? Number.MAX_SAFE_INTEGER;
}

function lastTableBefore(end: Bytes | undefined): number {
  if (end === undefined) return Number.MAX_SAFE_INTEGER;
  const tableId = tableAt(end);
  return end === tablePrefix(tableId) ? tableId - 1 : tableId;
}

export class HeatMap {
  readonly #samples: { readonly atMs: number; readonly bands: readonly Band[] }[] = [];

  /** `regions` are in key order. */
  record(atMs: number, regions: readonly Pick<RegionReport, 'region' | 'traffic'>[]): void {
    const bands: Band[] = [];
    const perBand = Math.ceil(regions.length / MAX_BANDS);
    for (let first = 0; first < regions.length; first += perBand) {
      const group = regions.slice(first, first + perBand);
      bands.push({
        start: group[0].region.start,
        written: group.reduce((sum, { traffic }) => sum + traffic.writtenBytes, 0),
        read: group.reduce((sum, { traffic }) => sum + traffic.readBytes, 0),
      });
    }
    if (bands.length > 0 && this.#samples.push({ atMs, bands }) > MAX_SAMPLES) this.#samples.shift();
  }

  /** The rows are the latest bands. An earlier band's traffic is shared evenly among the rows that it overlaps. */
  view(): HeatMapView {
    const starts = (this.#samples.at(-1)?.bands ?? []).map(({ start }) => start);
    const rows = starts.map((start, index) => ({
      firstTableId: tableAt(start),
      lastTableId: lastTableBefore(starts[index + 1]),
      startsInIndex: parseTableKey(start)?.kind === 'index',
      written: this.#samples.map(() => 0),
      read: this.#samples.map(() => 0),
    }));
    for (const [column, { bands }] of this.#samples.entries()) {
      let first = 0;
      for (const [index, { start, written, read }] of bands.entries()) {
        const end = bands[index + 1]?.start;
        while (first + 1 < starts.length && starts[first + 1] <= start) first++;
        let last = first;
        while (last + 1 < starts.length && (end === undefined || starts[last + 1] < end)) last++;
        for (const row of rows.slice(first, last + 1)) {
          row.written[column] += Math.round(written / (last - first + 1));
          row.read[column] += Math.round(read / (last - first + 1));
        }
      }
    }
    return { timesMs: this.#samples.map(({ atMs }) => atMs), rows };
  }
}
