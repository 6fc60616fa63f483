/** SHOW TABLE ... RANGES: conditions that divide a table's rows as its Regions do, for readers that work in parallel. */

import { prefixRange, toHex } from '../../lib/codec/bytes.ts';
import { keyDecoder } from '../../lib/codec/datum-key.ts';
import { ByteReader, CorruptDataError } from '../../lib/codec/primitives.ts';
import type { Handle } from '../../lib/codec/table-key.ts';
import { handleOfRecordKey, intHandleValue } from '../../lib/codec/table-key.ts';
import type { HandleShape, KeyColumn } from '../../lib/schema/pair-source.ts';
import { columnById } from '../../lib/schema/table-info.ts';
import { getCharset, restrictTo } from '../../lib/types/charset.ts';
import { BINARY_COLLATION, DEFAULT_COLLATION } from '../../lib/types/collation.ts';
import { comparator } from '../../lib/types/compare.ts';
import type { Datum, Value } from '../../lib/types/datum.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import { formatDatum } from '../../lib/types/format.ts';
import { isBinaryString, isIntegerType, isNumericType, isStringType } from '../../lib/types/type-traits.ts';
import { quoteName } from '../catalog/quoting.ts';
import type { Table } from '../catalog/table.ts';
import type { Execution } from '../session/execution.ts';
import type { Listing } from './listing.ts';
import { listing, longText } from './listing.ts';

/** Each row meets exactly one, whatever becomes of the Regions later. */
export function rangesOf(table: Table): Listing {
  async function predicates({ instance }: Execution): Promise<string[]> {
    const [part] = table.handle.parts;
    const bounds: Value[] = [];
    for (const { recordPrefix } of isDivisible(part) ? table.physicalTables : []) {
      for (const { region } of await instance.admin.regions(prefixRange(recordPrefix))) {
        const value = region.start.startsWith(recordPrefix)
          ? leadingValue(table.handle, handleOfRecordKey(region.start))
          : null;
        if (value !== null) bounds.push(value);
      }
    }
    const name = quoteName(table.hasRowId ? '_tidb_rowid' : columnById(table.info, part.columnId).name);
    const literals = [...new Set(bounds.sort(comparator(part.type)).map((value) => literalOf(value, part.type)))];
    return [...literals, undefined].map(
      (high, at) =>
        [at > 0 && `${name} >= ${literals[at - 1]}`, high && `${name} < ${high}`].filter(Boolean).join(' AND ') ||
        'TRUE',
    );
  }
  return listing(predicates, { PREDICATE: longText((predicate) => predicate) });
}

/** Whether a key's leading value can be written as a literal that compares the same in every session. */
function isDivisible({ type, prefixLength }: KeyColumn): boolean {
  if (isStringType(type))
    return prefixLength === undefined && [BINARY_COLLATION, DEFAULT_COLLATION].includes(type.collation);
  return isIntegerType(type) || ['decimal', 'date', 'datetime'].includes(type.kind);
}

/** A Region may start within a value, and then gives no bound. */
function leadingValue({ kind, parts }: HandleShape, handle: Handle): Datum {
  try {
    return kind === 'int' ? intHandleValue(handle.padEnd(8, '\x00')) : keyDecoder(parts[0])(new ByteReader(handle));
  } catch (error) {
    if (error instanceof CorruptDataError) return null;
    throw error;
  }
}

function literalOf(value: Value, type: FieldType): string {
  const text = formatDatum(value, type);
  if (isStringType(type))
    return isBinaryString(type) ? `x'${toHex(text)}'` : `_utf8mb4 x'${toHex(restrictTo(getCharset('utf8mb4'), text))}'`;
  return isNumericType(type) ? text : `'${text}'`;
}
