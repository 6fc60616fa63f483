import type { Result } from '../mysql/backend.ts';
import type { TableName } from '../parser/ast/query.ts';
import type { Execution } from '../session/execution.ts';
import { runSelect } from '../session/select.ts';
import { always, listing, text } from '../show/listing.ts';
import { selectFrom } from '../show/show.ts';

export async function analyzeTables(execution: Execution, names: readonly TableName[]): Promise<Result> {
  const { session, instance } = execution;
  await session.transactions.commit();
  const tables = names.map((name) => execution.table(name, 'SELECT', 'INSERT'));
  for (const table of tables.filter(({ info }) => !info.session)) {
    await instance.statistics.analyze(table, session.signal);
  }
  const shown = listing(() => tables, {
    Table: text(({ database, name }) => `${database}.${name}`),
    Op: always('analyze'),
    Msg_type: always('status'),
    Msg_text: always('OK'),
  });
  return runSelect(execution, selectFrom(execution, shown, {}));
}
