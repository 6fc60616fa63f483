import type { FlashScan } from '../../lib/exec/flash-plan.ts';
import { type Bound, columnRange } from '../../lib/expression/column-range.ts';
import type { EvalContext } from '../../lib/expression/context.ts';
import { withoutSession } from '../../lib/expression/probe.ts';
import { DateTime } from '../../lib/types/date-time.ts';
import { valueClass } from '../../lib/types/type-traits.ts';
import { cellOf } from '../columns/cells.ts';
import type { ColumnBounds } from '../delta-tree/scan.ts';

/** What the scan's filters say about its columns, for skipping packs by their least and greatest values. */
export function boundsOf({ filters, columnIds }: FlashScan, context: EvalContext): ColumnBounds[] {
  return filters.flatMap((filter) => {
    const range = columnRange(filter);
    if (!(range && ['integer', 'decimal', 'real', 'datetime'].includes(valueClass(range.column.type)))) return [];
    const { index, type } = range.column;
    const intervals = withoutSession(({ warn }) => range.intervals({ ...context, strict: true, warn })) ?? [];
    const low = intervals.at(0)?.low;
    if (!low || (low.value === null && low.inclusive)) return [];
    const numberOf = (bound: Bound | undefined, otherwise: number): number => {
      const cell = bound ? cellOf(bound.value, type) : null;
      return cell instanceof DateTime ? cell.date : typeof cell === 'number' ? cell : otherwise;
    };
    return [
      {
        columnId: columnIds[index],
        low: numberOf(low, Number.NEGATIVE_INFINITY),
        high: numberOf(intervals.at(-1)?.high, Number.POSITIVE_INFINITY),
      },
    ];
  });
}
