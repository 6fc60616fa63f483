import { Readable } from 'node:stream';
import { fromText, toText } from '../../lib/codec/bytes.ts';
import type { Datum, Row } from '../../lib/types/datum.ts';
import { formatDatum } from '../../lib/types/format.ts';
import { notSupported } from '../../lib/types/sql-error.ts';
import { admit } from '../accounts/login.ts';
import type { AccountInfo } from '../catalog/objects.ts';
import { runPlan } from '../executor/run.ts';
import { parseStatement } from '../parser/parser.ts';
import { planQuery } from '../planner/plan-statement.ts';
import { ReadAccess } from '../transaction/data-access.ts';
import { executionTimeExceeded } from './errors.ts';
import { Execution } from './execution.ts';
import type { Instance } from './instance.ts';
import { Session } from './session.ts';

const MAX_ROWS = 1000;
const TIME_LIMIT_MS = 10_000;

export interface TextTable {
  readonly columns: readonly string[];
  readonly rows: readonly (readonly (string | null)[])[];
}

/** Runs a SELECT that reads no stored table, for an account that has logged in some other way than through MySQL's port. */
export async function querySystemTables(instance: Instance, account: AccountInfo, sql: string): Promise<TextTable> {
  const client = { readLocalFile: () => Readable.from([]), disconnect() {} };
  const login = {
    connectionId: 0,
    account,
    remoteAddress: '',
    database: undefined,
    collationId: 0,
    secure: true,
    foundRows: false,
    client,
  };
  const session = new Session(instance, login, admit(instance.catalog.current, login));
  const parsed = parseStatement(fromText(sql));
  const { statement } = parsed;
  const execution = new Execution(session, { parsed });
  const plan = statement.kind === 'query' ? planQuery(statement, execution) : undefined;
  if (!plan || plan.tables.size > 0)
    throw notSupported('anything but a SELECT from information_schema on the status port');
  session.beginStatement(parsed.text);
  const timer = instance.host.clock.setTimer(TIME_LIMIT_MS, () => session.interrupt(executionTimeExceeded()));
  const rows: Row[] = [];
  try {
    for await (const batch of runPlan(plan, new ReadAccess(execution, undefined))) {
      if (rows.push(...batch.slice(0, MAX_ROWS - rows.length)) === MAX_ROWS) break;
    }
  } finally {
    timer.cancel();
    await session.namedLocks.releaseAll();
  }
  const format = (value: Datum, at: number): string | null =>
    value === null ? null : toText(formatDatum(value, plan.columns[at].type));
  return { columns: plan.columns.map(({ name }) => name), rows: rows.map((row) => row.map(format)) };
}
