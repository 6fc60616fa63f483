/** An error or a warning as a MySQL client sees it. */
export class SqlError extends Error {
  override readonly name = 'SqlError';
  readonly code: number;
  readonly sqlState: string;

  constructor(code: number, sqlState: string, message: string) {
    // These describe the user's input, not a fault of ours, and a scan can raise one warning a row: skip the stack.
    const stackTraceLimit = Error.stackTraceLimit;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = stackTraceLimit;
    this.code = code;
    this.sqlState = sqlState;
  }
}

const GENERAL_STATE = 'HY000';
const sqlStates = new Map<number, string>();

/** Declares one of MySQL's errors. Each layer keeps its declarations in its own `errors.ts`. */
export function defineError<Arguments extends unknown[]>(
  code: number,
  sqlState: string,
  message: (...args: Arguments) => string,
): (...args: Arguments) => SqlError {
  sqlStates.set(code, sqlState);
  return (...args) => new SqlError(code, sqlState, message(...args));
}

/** Rebuilds an error that crossed the network as a code and a message. */
export function errorFromCode(code: number, message: string): SqlError {
  return new SqlError(code, sqlStates.get(code) ?? GENERAL_STATE, message);
}

export const notSupported = defineError(
  1235,
  '42000',
  (feature: string) => `This version of Tideline doesn't yet support '${feature}'`,
);
