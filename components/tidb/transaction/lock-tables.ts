/** LOCK TABLES. The locks are a catalog object, so they are in force on every server once the statement returns. */

import type { Table } from '../catalog/table.ts';
import type { Result } from '../mysql/backend.ts';
import type { TableName } from '../parser/ast/query.ts';
import type { Statement } from '../parser/ast/statement.ts';
import { planView } from '../planner/plan-statement.ts';
import type { Execution } from '../session/execution.ts';
import { OK } from '../session/results.ts';
import type { Session } from '../session/session.ts';
import { awaitRerun, Rerun } from './rerun.ts';
import { requireAccess } from './table-access.ts';

type Requested = (Statement & { kind: 'lock-tables' })['locks'];

export async function lockTables(execution: Execution, requested: Requested): Promise<Result> {
  const { session, instance } = execution;
  await session.transactions.commit();
  await unlockTables(session);
  for (;;) {
    try {
      await instance.catalog.editEverywhere((editor) => {
        execution.schema = editor.schema;
        const locks = requested.flatMap(({ table: name, write }) =>
          tablesBehind(execution, name).map((table) => {
            requireAccess(execution, table, write ? 'write' : 'read');
            return { tableId: table.id, write };
          }),
        );
        editor.put({ kind: 'table-locks', id: editor.newId(), session: session.id, locks });
      });
      return OK;
    } catch (error) {
      if (!(error instanceof Rerun)) throw error;
      execution.schema = instance.catalog.current;
      await awaitRerun(execution, error, 0);
    }
  }
}

function tablesBehind(execution: Execution, written: TableName): Table[] {
  const name = execution.qualify(written);
  execution.session.privileges.require('LOCK TABLES', { database: name.database });
  const relation = execution.relation(name, undefined);
  if (relation.kind === 'view') return [...planView(relation, execution).tables];
  return relation.kind === 'table' ? [relation] : [];
}

export async function unlockTables({ instance, id, transactions }: Session): Promise<void> {
  const held = instance.catalog.current
    .all('table-locks')
    .find(({ session }) => session.connectionId === id.connectionId);
  if (!held) return;
  try {
    await transactions.commit();
  } finally {
    await instance.catalog.edit((editor) => editor.remove(held.id));
  }
}
