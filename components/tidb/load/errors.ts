import { defineError } from '../../lib/types/sql-error.ts';

export const wrongSeparators = defineError(
  1083,
  '42000',
  () => 'Field separator argument is not what is expected: ENCLOSED BY and ESCAPED BY take one character',
);
export const tooFewFields = defineError(
  1261,
  '01000',
  (line: number, found: number, wanted: number) =>
    `Line ${line} doesn't contain data for all columns: it has ${found} of ${wanted} fields. Check FIELDS TERMINATED BY`,
);
export const tooManyFields = defineError(
  1262,
  '01000',
  (line: number, found: number, wanted: number) =>
    `Line ${line} contains more data than there are input columns: ${found} fields for ${wanted}. Check ENCLOSED BY`,
);
export const unreadableFile = defineError(
  8162,
  'HY000',
  (line: number, cause: string) => `Cannot read line ${line} of the file: ${cause}`,
);
export const nullInFile = defineError(
  1263,
  '22004',
  (column: string, line: number) => `NULL supplied to NOT NULL column '${column}' at row ${line}`,
);
