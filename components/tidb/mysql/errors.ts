import { defineError, type SqlError } from '../../lib/types/sql-error.ts';

export const accessDenied = defineError(
  1045,
  '28000',
  (user: string, host: string, usedPassword: boolean) =>
    `Access denied for user '${user}'@'${host}' (using password: ${usedPassword ? 'YES' : 'NO'})`,
);
export const unknownCommand = defineError(1047, '08S01', () => 'Unknown command');
export const internalError = defineError(1105, 'HY000', (cause: string) => `Internal error: ${cause}`);
export const invalidParameters = defineError(1210, 'HY000', () => 'Incorrect arguments to mysqld_stmt_execute');
export const unknownStatement = defineError(
  1243,
  'HY000',
  (id: number) => `Unknown prepared statement handler (${id}) given to mysqld_stmt_execute`,
);
export const tooManyParameters = defineError(1390, 'HY000', () => 'Prepared statement contains too many placeholders');
export const noOpenCursor = defineError(1421, 'HY000', (id: number) => `The statement (${id}) has no open cursor.`);
export const tooManyStatements = defineError(
  1461,
  '42000',
  (limit: number) => `Can't create more than max_prepared_stmt_count statements (current value: ${limit})`,
);
export const localFilesDisabled = defineError(
  3948,
  '42000',
  () => 'Loading local data is disabled; this must be enabled on both the client and server sides',
);

export const badHandshake = defineError(1043, '08S01', () => 'Bad handshake');
export const packetTooLarge = defineError(1153, '08S01', () => "Got a packet bigger than 'max_allowed_packet' bytes");
export const packetsOutOfOrder = defineError(1156, '08S01', () => 'Got packets out of order');
export const connectionLost = defineError(1158, '08S01', () => 'Got an error reading communication packets');
export const clientTooOld = defineError(
  1251,
  '08004',
  () => 'Client does not support authentication protocol requested by server; consider upgrading MySQL client',
);
export const malformedPacket = defineError(1835, 'HY000', () => 'Malformed communication packet.');

const FATAL_CODES = new Set(
  [packetTooLarge, packetsOutOfOrder, connectionLost, malformedPacket].map((error) => error().code),
);

/** After one of these the two sides no longer agree on where they are, so the connection ends. */
export function isFatal(error: SqlError): boolean {
  return FATAL_CODES.has(error.code);
}
