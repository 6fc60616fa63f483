/** What can keep a statement from a whole table: LOCK TABLES, and a schema change that copies it. */

import type { TableLocksInfo } from '../catalog/objects.ts';
import type { Table } from '../catalog/table.ts';
import type { Execution } from '../session/execution.ts';
import { tableLockedForRead } from './errors.ts';
import { Rerun } from './rerun.ts';

function blocks({ locks }: TableLocksInfo, table: Table, isWrite: boolean): boolean {
  return locks.some((lock) => lock.tableId === table.id && (lock.write || isWrite));
}

export function requireAccess({ schema, session }: Execution, table: Table, use: 'read' | 'write'): void {
  if (use === 'write' && table.info.frozen) throw new Rerun('blocked');
  for (const held of schema.all('table-locks')) {
    if (held.session.connectionId !== session.id.connectionId) {
      if (blocks(held, table, use === 'write')) throw new Rerun('blocked');
    } else if (use === 'write' && blocks(held, table, true) && !blocks(held, table, false)) {
      throw tableLockedForRead(table.name);
    }
  }
}

export function isLockedByOthers({ schema, session }: Execution, written: ReadonlySet<Table>): boolean {
  return schema
    .all('table-locks')
    .some(
      (held) =>
        held.session.connectionId !== session.id.connectionId &&
        [...written].some((table) => blocks(held, table, true)),
    );
}
