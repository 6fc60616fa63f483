import type { Bytes } from '../codec/bytes.ts';
import { packDatum, unpackDatum } from '../codec/packed-rows.ts';
import type { Random } from '../host/host.ts';
import type { ConversionContext } from '../types/conversion-context.ts';
import type { Datum, Integer, TypedDatum } from '../types/datum.ts';
import { DEFAULT_SQL_MODE, formatSqlMode, parseSqlMode } from '../types/sql-mode.ts';
import { getTimeZone, UTC } from '../types/time-zone.ts';
import { needsSession } from './errors.ts';

/** All that an expression may read besides its row. */
export interface EvalContext extends ConversionContext {
  readonly slots: Datum[];
  /** Absent on the stores. */
  readonly session?: SessionFunctions;
}

export interface SessionFunctions {
  database(): string | undefined;
  user(): string;
  currentUser(): string;
  currentRole(): string;
  connectionId(): number;
  version(): string;
  lastInsertId(): Integer;
  setLastInsertId(id: Integer): void;
  rowCount(): number;
  foundRows(): number;
  /** User variables, by lower-case name. */
  getVariable(name: string): TypedDatum | undefined;
  setVariable(name: string, value: TypedDatum): void;
  readonly random: Random;
  /** Unix time now, rather than when the statement began. */
  clockMs(): number;
  groupConcatMaxLength(): number;
}

export function sessionOf(context: EvalContext): SessionFunctions {
  if (!context.session) throw needsSession();
  return context.session;
}

export function createContext(overrides: Partial<EvalContext> = {}): EvalContext {
  return { slots: [], sqlMode: DEFAULT_SQL_MODE, timeZone: UTC, nowMicros: 0, strict: false, warn() {}, ...overrides };
}

export interface PlainContext {
  readonly slots: readonly Bytes[];
  readonly sqlMode: string;
  readonly timeZone: string;
  readonly nowMicros: number;
  readonly strict: boolean;
}

export function contextToPlain({ slots, sqlMode, timeZone, nowMicros, strict }: EvalContext): PlainContext {
  const packed = Array.from(slots, (value) => packDatum(value ?? null));
  return { slots: packed, sqlMode: formatSqlMode(sqlMode), timeZone: timeZone.name, nowMicros, strict };
}

export function contextFromPlain(plain: PlainContext, warn: EvalContext['warn']): EvalContext {
  return {
    slots: plain.slots.map(unpackDatum),
    sqlMode: parseSqlMode(plain.sqlMode),
    timeZone: getTimeZone(plain.timeZone),
    nowMicros: plain.nowMicros,
    strict: plain.strict,
    warn,
  };
}
