import { type Bytes, toText } from '../codec/bytes.ts';
import { defineError } from './sql-error.ts';

const QUOTED_BYTES = 128;

/** The start of a value, for a message. */
export function excerpt(value: Bytes): string {
  return toText(value.slice(0, QUOTED_BYTES));
}

/** Where a value was to be stored. */
export interface Place {
  readonly column: string;
  readonly row: number;
}

const at = (place: Place): string => `for column '${place.column}' at row ${place.row}`;

export const outOfRange = defineError(1264, '22003', (place: Place) => `Out of range value ${at(place)}`);
export const dataTruncated = defineError(1265, '01000', (place: Place) => `Data truncated ${at(place)}`);
export const dataTooLong = defineError(1406, '22001', (place: Place) => `Data too long ${at(place)}`);
export const incorrectColumnValue = defineError(
  1366,
  'HY000',
  (kind: string, value: Bytes, place: Place) => `Incorrect ${kind} value: '${excerpt(value)}' ${at(place)}`,
);
export const incorrectTemporalColumnValue = defineError(
  1292,
  '22007',
  (kind: string, value: Bytes, place: Place) => `Incorrect ${kind} value: '${excerpt(value)}' ${at(place)}`,
);
export const truncatedValue = defineError(
  1292,
  '22007',
  (kind: string, value: Bytes) => `Truncated incorrect ${kind} value: '${excerpt(value)}'`,
);
export const incorrectValue = defineError(
  1292,
  '22007',
  (kind: string, value: Bytes) => `Incorrect ${kind} value: '${excerpt(value)}'`,
);
export const invalidCharacterString = defineError(
  1300,
  'HY000',
  (charset: string, hex: string) => `Invalid ${charset} character string: '${hex}'`,
);

export const unknownCharset = defineError(1115, '42000', (name: string) => `Unknown character set: '${name}'`);
export const unknownCollation = defineError(1273, 'HY000', (name: string) => `Unknown collation: '${name}'`);
export const unknownTimeZone = defineError(
  1298,
  'HY000',
  (name: string) => `Unknown or incorrect time zone: '${name}'`,
);
export const unknownSqlMode = defineError(
  1231,
  '42000',
  (mode: string) => `Variable 'sql_mode' can't be set to the value of '${mode}'`,
);

export const invalidJsonForColumn = defineError(
  3140,
  '22032',
  (reason: string, position: number, column: string) =>
    `Invalid JSON text: "${reason}" at position ${position} in value for column '${column}'.`,
);
export const invalidJsonArgument = defineError(
  3141,
  '22032',
  (argument: number, name: string, reason: string, position: number) =>
    `Invalid JSON text in argument ${argument} to function ${name}: "${reason}" at position ${position}.`,
);
export const invalidJsonPath = defineError(
  3143,
  '42000',
  (position: number) => `Invalid JSON path expression. The error is around character position ${position}.`,
);
export const binaryJson = defineError(
  3144,
  '22032',
  () => "Cannot create a JSON value from a string with CHARACTER SET 'binary'.",
);
export const jsonTooDeep = defineError(3157, '22032', () => 'The JSON document exceeds the maximum depth.');
export const jsonKeyTooLong = defineError(3151, '22032', () => 'The JSON object contains a key name that is too long.');

export const wrongColumnSpecifier = defineError(
  1063,
  '42000',
  (column: string) => `Incorrect column specifier for column '${column}'`,
);
export const columnTooLong = defineError(
  1074,
  '42000',
  (column: string, max: number) =>
    `Column length too big for column '${column}' (max = ${max}); use BLOB or TEXT instead`,
);
export const tooManySetMembers = defineError(
  1097,
  'HY000',
  (column: string) => `Too many strings for column ${column} and SET`,
);
export const duplicateMember = defineError(
  1291,
  'HY000',
  (column: string, member: Bytes, kind: string) =>
    `Column '${column}' has duplicated value '${excerpt(member)}' in ${kind}`,
);
export const illegalValue = defineError(
  1367,
  '22007',
  (kind: string, value: Bytes) => `Illegal ${kind} '${excerpt(value)}' value found during parsing`,
);
export const scaleTooBig = defineError(
  1425,
  '42000',
  (scale: number, column: string, max: number) =>
    `Too big scale ${scale} specified for column '${column}'. Maximum is ${max}.`,
);
export const precisionTooBig = defineError(
  1426,
  '42000',
  (precision: number, column: string, max: number) =>
    `Too-big precision ${precision} specified for '${column}'. Maximum is ${max}.`,
);
export const scaleAbovePrecision = defineError(
  1427,
  '42000',
  (column: string) => `For float(M,D), double(M,D) or decimal(M,D), M must be >= D (column '${column}').`,
);
export const displayWidthTooBig = defineError(
  1439,
  '42000',
  (column: string, max: number) => `Display width out of range for column '${column}' (max = ${max})`,
);
export const invalidColumnSize = defineError(3013, 'HY000', (column: string) => `Invalid size for column '${column}'.`);
