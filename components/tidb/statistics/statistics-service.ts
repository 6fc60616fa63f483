/**
 * Keeps every table's statistics at hand for the planner, and up to date.
 *
 * TiKV holds two things for a table: a small `Tally`, to which every server adds the changes that it has committed,
 * and the last `Analysis`. Each server reads the tallies every few seconds, fetches the analyses that are new to it,
 * and analyzes a table that has changed much, unless another server has claimed it. None of this is on a query's path.
 */
import type { Host } from '../../lib/host/host.ts';
import type { KvStore, Reader } from '../../lib/kv-client/kv.ts';
import { pause, repeatUntilStopped, TaskQueue } from '../background.ts';
import { encodeJson, ROW_COUNTS, readAllJson, readJson, STATISTICS, transact } from '../catalog/meta-keys.ts';
import type { Schema } from '../catalog/schema.ts';
import type { Table } from '../catalog/table.ts';
import { type Analysis, analyzeTable } from './analyze.ts';
import { ColumnStatistics } from './column-statistics.ts';
import { NO_STATISTICS, type TableStatistics } from './table-statistics.ts';
import {
  addChanges,
  afterAnalysis,
  type Changes,
  isAbandoned,
  isDueForAnalysis,
  newTally,
  type Tally,
} from './tally.ts';

const REFRESH_INTERVAL_MS = 3000;

export interface StatisticsOptions {
  readonly host: Host;
  readonly kv: KvStore;
  schema(): Schema;
  /** `tidb_enable_auto_analyze`. */
  autoAnalyze(): boolean;
}

interface Known {
  statistics: TableStatistics;
  /** The `Tally.analyses` that `statistics.columns` are from. */
  analyses: number;
}

export class StatisticsService {
  readonly #options: StatisticsOptions;
  readonly #known = new Map<number, Known>();
  readonly #stopped = new AbortController();
  /** Saving and loading take turns, so that a change is counted either here or in the tally, and never in both. */
  readonly #turns = new TaskQueue();
  #unsaved = new Map<number, Changes>();
  #tallies: readonly Tally[] = [];
  #tasks: Promise<unknown> | undefined;

  constructor(options: StatisticsOptions) {
    this.#options = options;
  }

  start(): void {
    const { host } = this.#options;
    const { signal } = this.#stopped;
    const every = (task: string, step: () => Promise<void>): Promise<void> =>
      repeatUntilStopped(host, signal, task, () => step().then(() => pause(host.clock, REFRESH_INTERVAL_MS, signal)));
    this.#tasks = Promise.all([
      every('refresh statistics', () => this.refresh()),
      every('maintain statistics', () => this.#maintain()),
    ]);
  }

  /** Changes that are lost here only make the counts less exact until the next analysis. */
  async stop(): Promise<void> {
    this.#stopped.abort();
    await this.#tasks;
    await this.#turns.run(() => this.#save()).catch(() => undefined);
  }

  of(table: Table): TableStatistics {
    return this.#known.get(table.id)?.statistics ?? NO_STATISTICS;
  }

  /** Called after a commit. `addedRows` is negative when more were deleted than inserted. */
  noteChanges(tableId: number, addedRows: number, modifiedRows: number): void {
    this.#keepUnsaved(tableId, { addedRows, modifiedRows, atMs: this.#options.host.clock.nowMs() });
    const known = this.#knownOf(tableId);
    if (addedRows !== 0)
      known.statistics = { rows: Math.max(known.statistics.rows + addedRows, 0), columns: known.statistics.columns };
  }

  /** Saves this server's changes, and learns of the others'. */
  refresh(): Promise<void> {
    return this.#turns.run(async () => {
      await this.#save();
      await this.#load();
    });
  }

  async analyze(table: Table, signal: AbortSignal): Promise<void> {
    for (const physical of table.physicalTables) await this.#analyze(physical, signal);
    await this.refresh();
  }

  async #analyze(table: Table, signal: AbortSignal): Promise<void> {
    const { host, kv } = this.#options;
    await this.#turns.run(() => this.#save());
    const analyzedMs = host.clock.nowMs();
    const snapshot = kv.snapshot(await kv.timestamp(), { signal });
    const unpin = kv.pin(snapshot.timestamp);
    try {
      const before = await this.#tallyOf(snapshot, table.id);
      const analysis = await analyzeTable(snapshot, table, before.rows, host.clock);
      await transact(kv, async (transaction) => {
        const now = await this.#tallyOf(transaction, table.id);
        if (now.analyses > 0 && now.analyzedMs > analyzedMs) return;
        transaction.put(ROW_COUNTS.key(table.id), encodeJson(afterAnalysis(before, now, analysis.rows, analyzedMs)));
        transaction.put(STATISTICS.key(table.id), encodeJson(analysis));
      });
    } finally {
      unpin();
    }
  }

  async #save(): Promise<void> {
    const changes = this.#unsaved;
    if (changes.size === 0) return;
    this.#unsaved = new Map();
    try {
      await transact(this.#options.kv, async (transaction) => {
        const tallies = await Promise.all(
          changes.entries().map(async ([id, change]) => addChanges(await this.#tallyOf(transaction, id), change)),
        );
        for (const tally of tallies) transaction.put(ROW_COUNTS.key(tally.tableId), encodeJson(tally));
      });
    } catch (error) {
      for (const [id, change] of changes) this.#keepUnsaved(id, change);
      throw error;
    }
  }

  async #load(): Promise<void> {
    const { kv } = this.#options;
    const snapshot = kv.snapshot(await kv.timestamp(), { signal: this.#stopped.signal });
    this.#tallies = await readAllJson<Tally>(snapshot, ROW_COUNTS.range);
    for (const { tableId, rows, analyses } of this.#tallies) {
      const known = this.#knownOf(tableId);
      const analysis =
        analyses === known.analyses ? undefined : await readJson<Analysis>(snapshot, STATISTICS.key(tableId));
      const columns = analysis && new Map(analysis.columns.map(([id, summary]) => [id, new ColumnStatistics(summary)]));
      const unsavedRows = this.#unsaved.get(tableId)?.addedRows ?? 0;
      known.statistics = { rows: Math.max(rows + unsavedRows, 0), columns: columns ?? known.statistics.columns };
      known.analyses = analyses;
    }
    const stored = new Set(this.#tallies.map((tally) => tally.tableId));
    for (const id of this.#known.keys()) if (!(stored.has(id) || this.#unsaved.has(id))) this.#known.delete(id);
  }

  /** Analyzes the tables that need it, and forgets those that have been dropped. */
  async #maintain(): Promise<void> {
    const { host, kv, schema, autoAnalyze } = this.#options;
    const tables = new Map(
      schema()
        .tables()
        .flatMap((table) => table.physicalTables.map((physical) => [physical.id, physical] as const)),
    );
    for (const tally of this.#tallies) {
      const table = tables.get(tally.tableId);
      if (table && autoAnalyze() && isDueForAnalysis(tally, host.clock.nowMs()) && (await this.#claim(table.id))) {
        await this.#analyze(table, this.#stopped.signal);
        await this.refresh();
      } else if (!table && isAbandoned(tally, host.clock.nowMs())) {
        await transact(kv, async (transaction) => {
          for (const family of [ROW_COUNTS, STATISTICS]) transaction.delete(family.key(tally.tableId));
        });
      }
    }
  }

  #claim(tableId: number): Promise<boolean> {
    const { host, kv } = this.#options;
    return transact(kv, async (transaction) => {
      const tally = await this.#tallyOf(transaction, tableId);
      const isDue = isDueForAnalysis(tally, host.clock.nowMs());
      if (isDue) transaction.put(ROW_COUNTS.key(tableId), encodeJson({ ...tally, claimedMs: host.clock.nowMs() }));
      return isDue;
    });
  }

  async #tallyOf(reader: Reader, tableId: number): Promise<Tally> {
    return (
      (await readJson<Tally>(reader, ROW_COUNTS.key(tableId))) ?? newTally(tableId, this.#options.host.clock.nowMs())
    );
  }

  #knownOf(tableId: number): Known {
    const known = this.#known.get(tableId) ?? { statistics: NO_STATISTICS, analyses: 0 };
    this.#known.set(tableId, known);
    return known;
  }

  #keepUnsaved(tableId: number, { addedRows, modifiedRows, atMs }: Changes): void {
    const earlier = this.#unsaved.get(tableId);
    this.#unsaved.set(tableId, {
      addedRows: addedRows + (earlier?.addedRows ?? 0),
      modifiedRows: modifiedRows + (earlier?.modifiedRows ?? 0),
      atMs: Math.max(atMs, earlier?.atMs ?? 0),
    });
  }
}
