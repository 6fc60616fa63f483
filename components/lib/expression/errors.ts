import type { Bytes } from '../codec/bytes.ts';
import { excerpt } from '../types/errors.ts';
import { defineError } from '../types/sql-error.ts';

export const unknownFunction = defineError(1305, '42000', (name: string) => `FUNCTION ${name} does not exist`);
export const wrongArgumentCount = defineError(
  1582,
  '42000',
  (name: string) => `Incorrect parameter count in the call to native function '${name}'`,
);
export const wrongArguments = defineError(1210, 'HY000', (name: string) => `Incorrect arguments to ${name}`);
export const wrongValueForFunction = defineError(
  1411,
  'HY000',
  (kind: string, value: Bytes, name: string) => `Incorrect ${kind} value: '${excerpt(value)}' for function ${name}`,
);
export const wrongLiteral = defineError(
  1525,
  'HY000',
  (kind: string, value: Bytes) => `Incorrect ${kind} value: '${excerpt(value)}'`,
);
export const needsSession = defineError(
  1105,
  'HY000',
  () => 'This expression reads the session, which is not available where it runs',
);

export const mixedCollations = defineError(
  1267,
  'HY000',
  (left: string, right: string, operation: string) =>
    `Illegal mix of collations (${left}) and (${right}) for operation '${operation}'`,
);
export const collationOfOtherCharset = defineError(
  1253,
  '42000',
  (collation: string, charset: string) => `COLLATION '${collation}' is not valid for CHARACTER SET '${charset}'`,
);

export const divisionByZero = defineError(1365, '22012', () => 'Division by 0');
export const valueOutOfRange = defineError(
  1690,
  '22003',
  (kind: string, expression: string) => `${kind} value is out of range in '${expression}'`,
);
export const invalidLogarithm = defineError(3020, '2201E', () => 'Invalid argument for logarithm');
export const dateOverflow = defineError(1441, '22008', () => 'Datetime function: datetime field overflow');
export const resultTooLarge = defineError(
  1301,
  'HY000',
  (name: string, limit: number) => `Result of ${name}() was larger than max_allowed_packet (${limit}) - truncated`,
);
export const groupConcatCut = defineError(1260, 'HY000', (row: number) => `Row ${row} was cut by GROUP_CONCAT()`);
export const corruptCompressedData = defineError(1259, 'HY000', () => 'ZLIB: Input data corrupted');

export const invalidRegexp = defineError(
  3688,
  'HY000',
  (reason: string) => `Syntax error in regular expression: ${reason}`,
);
export const regexpIndexOutOfBounds = defineError(
  3686,
  'HY000',
  () => 'Index out of bounds in regular expression search.',
);

export const invalidJsonType = defineError(
  3146,
  '22032',
  (argument: number, name: string) =>
    `Invalid data type for JSON data in argument ${argument} to function ${name}; a JSON string or JSON type is required.`,
);
export const wildcardInJsonPath = defineError(
  3149,
  '42000',
  () => 'In this situation, path expressions may not contain the * and ** tokens or an array range.',
);
export const rootJsonPath = defineError(3153, '42000', () => "The path expression '$' is not allowed in this context.");
export const notOneOrAll = defineError(
  3154,
  '42000',
  (name: string) => `The oneOrAll argument to ${name} may take these values: 'one' or 'all'.`,
);
export const nullJsonKey = defineError(3158, '22032', () => 'JSON documents may not contain NULL member names.');
export const notAnArrayCell = defineError(
  3165,
  '42000',
  () => 'A path expression is not a path to a cell in an array.',
);
export const subqueryHasManyRows = defineError(1242, '21000', () => 'Subquery returns more than 1 row');
