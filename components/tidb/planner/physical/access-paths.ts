/** Choosing how to read one table. */
import type { Expression } from '../../../lib/expression/expression.ts';
import { canPushDown } from '../../../lib/expression/traits.ts';
import { isInHandle, type KeyColumn, keyColumns, RECORD_KEY_COLUMN } from '../../../lib/schema/pair-source.ts';
import type { IndexInfo } from '../../../lib/schema/table-info.ts';
import type { Estimator } from '../estimator.ts';
import { columnsIn, conjuncts, disjuncts, idsOf, isCall, partition, usesOnly } from '../expressions.ts';
import type { Column, Scan } from '../logical.ts';
import type { Planning } from '../planning.ts';
import { buildRanges, type IndexRanges, type PlannedPart } from '../ranges.ts';
import { COST, PROBE_BATCH_ROWS, sendCost } from './costs.ts';
import {
  type AccessPath,
  cheapest,
  type Demand,
  type KeySpan,
  type OrderColumn,
  type Physical,
  type Read,
  spansRecords,
} from './physical.ts';

/** A small table is costed as if it had this many rows, so that its plans stay good while it grows. */
const MIN_COSTED_ROWS = 1000;

/** One index, or the rows in handle order, as this scan could use it. */
interface Candidate {
  readonly index: IndexInfo | undefined;
  readonly parts: readonly PlannedPart[];
  readonly ranges: IndexRanges | undefined;
  /** The plan columns that its pairs hold. */
  readonly held: ReadonlySet<number>;
  readonly covers: boolean;
  readonly isPoint: boolean;
}

interface Option {
  readonly path: AccessPath;
  readonly filters: readonly Expression[];
  readonly order?: Read['order'];
  readonly cost: number;
}

export class TableAccess {
  readonly #scan: Scan;
  readonly #planning: Planning;
  readonly #estimator: Estimator;
  readonly #rows: number;
  readonly #costedRows: number;
  readonly #candidates: readonly Candidate[];

  constructor(scan: Scan, planning: Planning, estimator: Estimator) {
    this.#scan = scan;
    this.#planning = planning;
    this.#estimator = estimator;
    this.#rows = estimator.rows(scan);
    this.#costedRows = Math.max(estimator.tableRows(scan), MIN_COSTED_ROWS);
    const { indexes, forcesIndex } = scan.hints;
    const usable = planning.isEnabled('index_access') ? indexes : [];
    const candidates = usable.map((index) => this.#candidate(index));
    // The rows can always be scanned. Without a clustered key, a range of `_tidb_rowid` narrows them.
    const readsRecords = usable.some((index) => index.clustered) || (forcesIndex && usable.length > 0);
    this.#candidates = readsRecords ? candidates : [this.#candidate(undefined), ...candidates];
  }

  /** Nothing when no path gives the order, or serves the scan's probe. */
  best({ order, share }: Demand): Physical | undefined {
    const usable = this.#candidates.filter((candidate) => this.#servesProbe(candidate) && direction(candidate, order));
    const contenders = usable.filter((candidate) => !usable.some((other) => dominates(other, candidate)));
    const merge = order.length === 0 && !this.#scan.probe ? this.#mergeOption() : undefined;
    const options =
      merge && this.#scan.hints.indexMerge ? [] : contenders.map((candidate) => this.#option(candidate, order, share));
    const option = cheapest([...options, merge]);
    return option && this.#read(option);
  }

  #candidate(index: IndexInfo | undefined): Candidate {
    const { table, columnIds, filters, probe, columns } = this.#scan;
    const planIds = new Map([...columnIds].map(([id, columnId]) => [columnId, id]));
    const own: readonly KeyColumn[] = index ? keyColumns(table.info, index) : table.hasRowId ? table.handle.parts : [];
    const isRecords = spansRecords({ index });
    // The entries of a non-unique index are ordered by handle within each value.
    const suffix = isRecords || index?.unique ? [] : table.handle.parts;
    const stored = isRecords && own.length > 0 ? table.handle.parts : [...own, ...suffix];
    const parts = stored.map((part) => ({ ...part, column: planIds.get(part.columnId) ?? -1 }));
    const ranges = buildRanges(probe ? [...probe.conditions, ...filters] : filters, parts);
    const holds = (columnId: number): boolean =>
      isRecords ||
      columnId === RECORD_KEY_COLUMN ||
      isInHandle(table.handle, columnId) ||
      own.some((part) => part.columnId === columnId && part.prefixLength === undefined);
    const held = new Set([...planIds].flatMap(([columnId, id]) => (holds(columnId) ? [id] : [])));
    const covers = [...columns, ...filters].every((expression) => usesOnly(expression, held));
    const isPoint = (index?.unique ?? true) && ranges?.pointParts === parts.length;
    return { index, parts, ranges, held, covers, isPoint };
  }

  #servesProbe({ ranges }: Candidate): boolean {
    const { probe } = this.#scan;
    return !probe || probe.conditions.some((condition) => ranges?.conditions.includes(condition));
  }

  #span({ index, ranges, isPoint }: Candidate, tableRows: number): KeySpan {
    const keys = this.#scan.probe?.estimatedKeys ?? 1;
    const perKey = isPoint && ranges ? ranges.count : tableRows * this.#estimator.selectivity(ranges?.conditions ?? []);
    return { index, ranges, estimatedRows: Math.min(tableRows, Math.max(perKey, 1) * keys) };
  }

  #option(candidate: Candidate, order: readonly OrderColumn[], share: number): Option {
    const { ranges, held, covers, isPoint } = candidate;
    const filters = this.#scan.filters.filter((filter) => !ranges?.settled.includes(filter));
    const span = this.#span(candidate, this.#estimator.tableRows(this.#scan));
    const keys = (this.#scan.probe?.estimatedKeys ?? 1) * share;
    const pairs = this.#span(candidate, this.#costedRows).estimatedRows * share;
    const trip = COST.request * Math.ceil(keys / PROBE_BATCH_ROWS);
    const seeks = (ranges?.count ?? 1) * keys;
    const isRecords = spansRecords(candidate);
    const common = { order: order.length > 0 ? direction(candidate, order) : undefined, filters };
    if (isPoint)
      return { ...common, path: { kind: 'point', ...span }, cost: (isRecords ? 1 : 2) * (trip / 2 + seeks * COST.get) };
    const scanCost = trip + seeks * COST.seek + pairs * (isRecords ? COST.scanRecord : COST.scanEntry);
    if (covers) {
      return {
        ...common,
        path: { kind: 'scan', ...span },
        cost: scanCost + sendCost(this.#rows * share, this.#scan.columns.length),
      };
    }
    const [indexFilters, rest] = partition(filters, (filter) => usesOnly(filter, held) && this.#canPush(filter));
    const fetched = pairs * this.#estimator.selectivity(indexFilters);
    return {
      ...common,
      path: { kind: 'lookup', ...span, indexFilters },
      filters: rest,
      cost: scanCost + trip + fetched * COST.get,
    };
  }

  /** `a = 1 OR b = 2`, with an index for each branch. */
  #mergeOption(): Option | undefined {
    const { filters } = this.#scan;
    const options = filters.map((filter): Option | undefined => {
      if (!isCall(filter, 'or') || this.#candidates.length < 2) return undefined;
      const spans: KeySpan[] = [];
      let cost = COST.request;
      for (const branch of disjuncts(filter)) {
        const best = cheapest(this.#candidates.map((candidate) => this.#branchSpan(candidate, conjuncts(branch))));
        if (!best) return undefined;
        spans.push(best.span);
        cost += best.cost;
      }
      if (spans.every((span) => span.index === spans[0].index)) return undefined;
      return {
        path: { kind: 'merge', spans, estimatedRows: spans.reduce((sum, span) => sum + span.estimatedRows, 0) },
        filters,
        cost,
      };
    });
    return cheapest(options);
  }

  #branchSpan(candidate: Candidate, conditions: readonly Expression[]): { span: KeySpan; cost: number } | undefined {
    const narrowed = { ...candidate, ranges: buildRanges(conditions, candidate.parts), isPoint: false };
    if (!narrowed.ranges) return undefined;
    const pairs = this.#span(narrowed, this.#costedRows).estimatedRows;
    return {
      span: this.#span(narrowed, this.#estimator.tableRows(this.#scan)),
      cost: COST.request + pairs * (COST.scanEntry + COST.get),
    };
  }

  #canPush(expression: Expression): boolean {
    return this.#planning.isEnabled('coprocessor') && canPushDown(expression);
  }

  /** Conditions that need the session are left to a filter above the read. */
  #read({ path, filters: all, order, cost }: Option): Physical {
    const scan = this.#scan;
    const [filters, conditions] = partition(all, (filter) => this.#canPush(filter));
    const wanted = idsOf(scan.columns);
    const columns: Column[] = [...scan.columns, ...columnsIn(conditions).filter((column) => !wanted.has(column.index))];
    const estimatedRows = Math.min(this.#rows, path.estimatedRows);
    const read: Read = {
      kind: 'read',
      scan,
      path,
      filters,
      order,
      columns,
      filteredRows: estimatedRows,
      estimatedRows,
      cost,
    };
    return conditions.length === 0 ? read : { kind: 'filter', input: read, conditions, columns, estimatedRows, cost };
  }
}

/** Which way to walk the keys to get `order`, if either does. */
function direction({ parts, ranges, isPoint }: Candidate, order: readonly OrderColumn[]): Read['order'] {
  if (isPoint && ranges?.count === 1) return 'forward';
  const fixedParts = ranges?.fixedParts ?? 0;
  const isFixed = (column: number): boolean => parts.slice(0, fixedParts).some((part) => part.column === column);
  const wanted = order.filter(({ column }) => !isFixed(column));
  const free = parts.slice(fixedParts).filter(({ column }) => !isFixed(column));
  if (!wanted.every(({ column }, at) => free[at]?.column === column && free[at].prefixLength === undefined))
    return undefined;
  const agreeing = wanted.filter(({ descending }, at) => descending === (free[at].descending ?? false)).length;
  if (agreeing === wanted.length) return 'forward';
  return agreeing === 0 ? 'reverse' : undefined;
}

/** Skyline pruning: a path that is no worse in any way and better in one wins without resort to estimates. */
function dominates(winner: Candidate, loser: Candidate): boolean {
  const isOneRow = (candidate: Candidate): boolean => candidate.isPoint && candidate.ranges?.count === 1;
  if (isOneRow(winner) !== isOneRow(loser)) return isOneRow(winner);
  const [more, fewer] = [new Set(winner.ranges?.conditions), new Set(loser.ranges?.conditions)];
  if (!more.isSupersetOf(fewer) || (loser.covers && !winner.covers)) return false;
  return more.size > fewer.size || (winner.covers && !loser.covers);
}
