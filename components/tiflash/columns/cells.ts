/** Between a column's values and the cells that vectors hold. */
import { DateTime } from '../../lib/types/date-time.ts';
import type { Datum, Integer } from '../../lib/types/datum.ts';
import { Decimal } from '../../lib/types/decimal.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import { valueClass } from '../../lib/types/type-traits.ts';
import type { Cell } from './vector.ts';

export function cellOf(value: Datum, type: FieldType): Cell {
  if (value instanceof DateTime) return value.time === 0 ? value.date : value;
  if (!(value instanceof Decimal)) return value;
  return (type.kind === 'decimal' && value.scale !== type.scale ? value.round(type.scale) : value).unscaled;
}

export function cellReader(type: FieldType): (cell: Cell) => Datum {
  if (type.kind === 'decimal') return (cell) => (cell === null ? null : new Decimal(cell as Integer, type.scale));
  if (valueClass(type) === 'datetime') return (cell) => (typeof cell === 'number' ? new DateTime(cell, 0) : cell);
  return (cell) => cell;
}
