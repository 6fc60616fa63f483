/**
 * Makes a value fit a column. What does not fit is an error in a strict statement; otherwise the nearest value that
 * does fit is stored, with a warning.
 */
import type { ConversionContext } from './conversion-context.ts';
import type { Datum } from './datum.ts';
import type { FieldType } from './field-type.ts';
import { bitStorer, decimalStorer, integerStorer, realStorer, yearStorer } from './store-number.ts';
import { enumStorer, jsonStorer, setStorer, stringStorer } from './store-string.ts';
import { dateTimeStorer, timeStorer } from './store-temporal.ts';
import type { Storer } from './storer.ts';
import { isIntegerType, isRealType, isStringType, isTemporalType } from './type-traits.ts';

export type ColumnConverter = (value: Datum, context: ConversionContext, rowNumber: number) => Datum;

function storer(from: FieldType, to: FieldType): Storer<Datum> {
  if (isIntegerType(to)) return integerStorer(from, to);
  if (isStringType(to)) return stringStorer(from, to);
  if (isRealType(to)) return realStorer(from, to);
  if (isTemporalType(to)) return dateTimeStorer(from, to);
  switch (to.kind) {
    case 'decimal':
      return decimalStorer(from, to);
    case 'time':
      return timeStorer(from, to.scale);
    case 'year':
      return yearStorer(from);
    case 'bit':
      return bitStorer(from, to);
    case 'enum':
      return enumStorer(from, to);
    case 'set':
      return setStorer(from, to);
    case 'json':
      return jsonStorer(from);
    default:
      return () => null;
  }
}

/** NULL passes through: whether the column takes it is for the caller to say. */
export function columnConverter(from: FieldType, to: FieldType, column: string): ColumnConverter {
  const store = storer(from, to);
  return (value, context, row) => (value === null ? null : store(value, context, { column, row }));
}
