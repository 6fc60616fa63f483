import { type Bytes, compareBytes, isBelowEnd, type KeyRange } from '../codec/bytes.ts';
import type { ColumnPlacement, LockWait, PdDirectory, RegionReport, StoreSummary } from '../protocol/pd-service.ts';
import type { RegionId } from '../protocol/region.ts';
import type { ClusterConnection } from './connection.ts';
import { KvError } from './errors.ts';
import { Attempts, BY_KEY } from './router.ts';
import { checkKeyLength } from './write-buffer.ts';

const REGIONS_PER_CALL = 1024;

/** The cluster's layout, for the statements that show or shape it. */
export class ClusterAdmin {
  readonly #cluster: ClusterConnection;

  constructor(cluster: ClusterConnection) {
    this.#cluster = cluster;
  }

  get clusterId(): number | undefined {
    return this.#cluster.pd.clusterId;
  }

  members(): Promise<PdDirectory> {
    return this.#cluster.pd.call('members', null);
  }

  stores(): Promise<StoreSummary[]> {
    return this.#cluster.pd.call('stores', null);
  }

  lockWaits(): Promise<LockWait[]> {
    return this.#cluster.pd.call('lockWaits', null);
  }

  placeColumnReplicas(wanted: readonly ColumnPlacement[]): Promise<void> {
    return this.#cluster.pd.call('placeColumnReplicas', wanted);
  }

  /** The Regions that cover `range`, once PD has heard of them all. */
  async regions(range: KeyRange): Promise<RegionReport[]> {
    const { host, pd } = this.#cluster;
    const { backoff } = new Attempts(host);
    const reports: RegionReport[] = [];
    for (let { start } = range; ; ) {
      const known = reports.length;
      for (const report of await pd.call('scanRegions', {
        range: { start, end: range.end },
        limit: REGIONS_PER_CALL,
      })) {
        if (report.region.start > start) break;
        reports.push(report);
        start = report.region.end;
        if (start === '' || !isBelowEnd(start, range.end)) return reports;
      }
      if (reports.length === known)
        await backoff.pause(
          () => new KvError({ kind: 'region-unavailable' }, 'PD knows no Region for part of the range'),
        );
    }
  }

  /** Makes each key the start of a Region, and has PD spread the new Regions. Returns how many there are. */
  async split(keys: readonly Bytes[]): Promise<number> {
    const { host, pd, router } = this.#cluster;
    const sorted = [...new Set(keys)].sort(compareBytes);
    const born: RegionId[] = [];
    for (const key of sorted) checkKeyLength(key);
    await router.forEachBatch(
      sorted,
      { ...BY_KEY, sequential: true },
      () => new Attempts(host),
      async ({ route, items }, attempts) => {
        for (const region of await router.send(route, 'split', { keys: items }, attempts)) {
          router.cache.insert(region, route.storeId);
          if (region.id !== route.region.id) born.push(region.id);
        }
      },
    );
    if (born.length > 0) await this.#awaitReports(sorted);
    await pd.call('scatterRegions', born);
    return born.length;
  }

  async #awaitReports(keys: readonly Bytes[]): Promise<void> {
    const { backoff } = new Attempts(this.#cluster.host);
    for (;;) {
      const reports = await this.regions({ start: keys[0], end: `${keys[keys.length - 1]}\x00` });
      const starts = new Set(reports.map(({ region }) => region.start));
      if (keys.every((key) => starts.has(key))) return;
      await backoff.pause(() => new KvError({ kind: 'region-unavailable' }, 'PD has not heard of the new Regions'));
    }
  }
}
