import type { Bytes } from '../codec/bytes.ts';
import { compilePredicate } from '../expression/compile.ts';
import type { EvalContext } from '../expression/context.ts';
import { pairDecoder } from '../schema/pair-source.ts';
import type { HashKey } from '../types/compare.ts';
import type { Row } from '../types/datum.ts';
import { type Group, Grouping } from './grouping.ts';
import { isSampled } from './hash.ts';
import { compileRowOrder, TopRows } from './row-order.ts';
import type { ScanOutput, ScanPlan, ScanResult } from './scan-plan.ts';

const PAGE_ROWS = 4096;
const PAGE_BYTES = 1024 * 1024;

export type ScanStatus = 'more' | 'page-full' | 'satisfied';

/** One page's worth of work. */
export interface ScanRun {
  push(key: Bytes, value: Bytes): ScanStatus;
  finish(): ScanResult;
}

export type CompiledScan = (context: EvalContext, limit?: number) => ScanRun;

interface Sink {
  add(row: Row, storedBytes: number): ScanStatus;
  finish(): Row[];
}

type OpenSink = (context: EvalContext, limit: number) => Sink;

export function compileScan(plan: ScanPlan): CompiledScan {
  const { source, filters, sampleRate } = plan;
  const decode = pairDecoder(source);
  const passes = filters.length > 0 ? compilePredicate(filters) : undefined;
  const openSink = compileSink(plan.output, source.kind === 'record' ? source.columns.length : source.columnIds.length);
  return (context, limit = Number.POSITIVE_INFINITY) => {
    const sink = openSink(context, limit);
    let scannedPairs = 0;
    let passedPairs = 0;
    return {
      push(key, value) {
        scannedPairs++;
        if (sampleRate !== undefined && !isSampled(key, sampleRate)) return 'more';
        const row = decode(key, value);
        if (passes && !passes(row, context)) return 'more';
        passedPairs++;
        return sink.add(row, value.length);
      },
      finish: () => ({ rows: sink.finish(), scannedPairs, passedPairs }),
    };
  };
}

/** Picks `positions` from a row of `width` values. */
export function rowPicker(positions: readonly number[], width: number): (row: Row) => Row {
  if (positions.length === width && positions.every((position, at) => position === at)) return (row) => row;
  return (row) => positions.map((position) => row[position]);
}

function compileSink(output: ScanOutput, width: number): OpenSink {
  switch (output.kind) {
    case 'rows':
      return rowSink(rowPicker(output.positions, width));
    case 'top-n':
      return topSink(output, width);
    case 'aggregate':
      return aggregateSink(new Grouping(output.groupBy, output.aggregates));
  }
}

function rowSink(pick: (row: Row) => Row): OpenSink {
  return (_context, limit) => {
    const rows: Row[] = [];
    let bytes = 0;
    return {
      add(row, storedBytes) {
        bytes += storedBytes;
        if (rows.push(pick(row)) >= limit) return 'satisfied';
        return rows.length >= PAGE_ROWS || bytes >= PAGE_BYTES ? 'page-full' : 'more';
      },
      finish: () => rows,
    };
  };
}

function topSink(output: Extract<ScanOutput, { kind: 'top-n' }>, width: number): OpenSink {
  const order = compileRowOrder(output.keys, width);
  const pick = rowPicker(output.positions, width);
  return (context, limit) => {
    const top = new TopRows(order.compare, limit);
    let count = 0;
    let bytes = 0;
    return {
      add(row, storedBytes) {
        top.add(order.extend(row, context));
        bytes += storedBytes;
        count++;
        return (bytes / count) * Math.min(count, limit) >= PAGE_BYTES ? 'page-full' : 'more';
      },
      finish: () => top.sorted().map((row) => pick(order.restore(row))),
    };
  };
}

function aggregateSink(grouping: Grouping): OpenSink {
  return (context) => {
    const groups = new Map<HashKey, Group>();
    let bytes = 0;
    return {
      add(row, storedBytes) {
        const values = grouping.valuesOf(row, context);
        const key = grouping.keyOf(values);
        let group = groups.get(key);
        if (!group) {
          group = grouping.open(values);
          groups.set(key, group);
          bytes += storedBytes;
        }
        grouping.add(group, row, context);
        return groups.size >= PAGE_ROWS || bytes >= PAGE_BYTES ? 'page-full' : 'more';
      },
      finish: () => Array.from(groups.values(), (group) => grouping.partial(group)),
    };
  };
}
