/** A read is one operator here, and several lines in upstream's EXPLAIN: the reader, and what the stores do for it. */
import type { Expression } from '../../../lib/expression/expression.ts';
import { columnById } from '../../../lib/schema/table-info.ts';
import { type KeySpan, type Read, spansRecords } from '../../planner/physical/physical.ts';
import type { Measurements, ScanCounts } from '../profile.ts';
import { type Line, listOf } from './line.ts';
import type { Wording } from './wording.ts';

export class ReadLines {
  readonly #node: Read;
  readonly #words: Wording;
  readonly #measurements: Measurements | undefined;

  constructor(node: Read, words: Wording, measurements: Measurements | undefined) {
    this.#node = node;
    this.#words = words;
    this.#measurements = measurements;
  }

  describe(): Line {
    const { path, filters, estimatedRows, pushed } = this.#node;
    const root = { task: 'root', estimatedRows, info: '', actual: this.#measurements } as const;
    switch (path.kind) {
      case 'point': {
        const isOne = path.ranges?.count === 1 && !this.#node.scan.probe;
        const keys = this.#words.expressions(path.ranges?.conditions ?? []);
        const info = listOf(`key:[${keys}]`, filters.length > 0 && `filter:[${this.#words.expressions(filters)}]`);
        return {
          ...root,
          name: isOne ? 'Point_Get' : 'Batch_Point_Get',
          object: this.#objectOf(path),
          info,
          children: [],
        };
      }
      case 'scan':
        return {
          ...root,
          name: spansRecords(path) ? 'TableReader' : 'IndexReader',
          children: [this.#onStore(this.#scanOf(path), filters, true, 0)],
        };
      case 'lookup': {
        const limitsEntries = pushed?.kind === 'limit';
        const entries = this.#onStore(this.#scanOf(path), path.indexFilters, limitsEntries, 0);
        return {
          ...root,
          name: 'IndexLookUp',
          children: [{ ...entries, role: 'Build' }, this.#fetch(entries.estimatedRows, !limitsEntries, 1)],
        };
      }
      case 'merge': {
        const scans = path.spans.map((span, number) => ({
          ...this.#onStore(this.#scanOf(span), [], false, number),
          role: 'Build',
        }));
        return {
          ...root,
          name: 'IndexMerge',
          info: 'type: union',
          children: [...scans, this.#fetch(path.estimatedRows, true, scans.length)],
        };
      }
    }
  }

  #objectOf({ index }: Pick<KeySpan, 'index'>): string {
    const { alias, table } = this.#node.scan;
    const columns = index?.parts.map((part) => columnById(table.info, part.columnId).name);
    return listOf(
      `table:${alias}`,
      table.partitionName && `partition:${table.partitionName}`,
      index && !index.clustered && `index:${index.name}(${columns?.join(', ')})`,
    );
  }

  #scanOf(span: KeySpan): Line {
    const { order } = this.#node;
    const { ranges, estimatedRows } = span;
    return {
      name: `${spansRecords(span) ? 'Table' : 'Index'}${ranges ? 'Range' : 'Full'}Scan`,
      task: 'cop[tikv]',
      estimatedRows,
      object: this.#objectOf(span),
      info: listOf(
        ranges && `range:[${this.#words.expressions(ranges.conditions)}]`,
        `keep order:${order !== undefined}`,
        order === 'reverse' && 'desc',
      ),
      children: [],
    };
  }

  #fetch(estimatedRows: number, withStep: boolean, number: number): Line {
    const scan: Line = {
      name: 'TableRowIDScan',
      task: 'cop[tikv]',
      estimatedRows,
      object: this.#objectOf({ index: undefined }),
      info: '',
      children: [],
    };
    return { ...this.#onStore(scan, this.#node.filters, withStep, number), role: 'Probe' };
  }

  /** The scan and what follows it in one request. A store reports only what went in and what came out. */
  #onStore(scan: Line, filters: readonly Expression[], withStep: boolean, number: number): Line {
    const counts: ScanCounts | undefined = this.#measurements?.scan(number);
    const estimatedRows = Math.min(this.#node.filteredRows, scan.estimatedRows);
    const step = withStep ? this.#step() : undefined;
    let line: Line = { ...scan, actual: counts && { rows: counts.scannedPairs } };
    if (filters.length > 0) {
      const actual = counts && { rows: counts.passedPairs };
      line = {
        name: 'Selection',
        task: 'cop[tikv]',
        estimatedRows,
        info: this.#words.expressions(filters),
        children: [line],
        actual,
      };
    }
    if (step)
      line = { ...step, task: 'cop[tikv]', estimatedRows: this.#node.estimatedRows, children: [line], actual: counts };
    return { ...line, actual: line.actual && { rows: line.actual.rows, detail: `pages:${counts?.pages}` } };
  }

  #step(): Pick<Line, 'name' | 'info'> | undefined {
    const { pushed } = this.#node;
    const words = this.#words;
    if (!pushed) return undefined;
    if (pushed.kind === 'aggregate') return { name: 'HashAgg', info: words.grouping(pushed.groups, pushed.aggregates) };
    const count = `count:${words.count(pushed.count)}`;
    return pushed.kind === 'limit'
      ? { name: 'Limit', info: count }
      : { name: 'TopN', info: listOf(words.keys(pushed.keys), count) };
  }
}
