/** LIMIT and FOR UPDATE, which decide together how many rows get locked. */
import type { Expression } from '../../../lib/expression/expression.ts';
import { numberLiteral } from '../../../lib/expression/literals.ts';
import type { Limit, LockClause, Node } from '../../parser/ast/query.ts';
import { unresolvedLockTable } from '../errors.ts';
import type { Lock, Plan, RowCount } from '../logical.ts';
import type { BindContext } from './context.ts';
import type { Scope, StoredRow } from './scope.ts';

function bindCount({ planning }: BindContext, node: Node | undefined): Expression[] {
  if (node?.kind === 'literal') return [numberLiteral(node.value)];
  if (node?.kind !== 'parameter') return [];
  return [{ kind: 'slot', index: node.index, type: planning.environment.parameterTypes[node.index], nullable: true }];
}

export function limitRows(context: BindContext, input: Plan, limit: Limit | undefined): Plan {
  if (!limit) return input;
  return { kind: 'limit', input, count: bindCount(context, limit.count), offset: bindCount(context, limit.offset) };
}

/** A shared lock is taken as an exclusive one, which is the only kind that the stores have. */
export function lockRows(
  context: BindContext,
  input: Plan,
  scope: Scope,
  lock: LockClause | undefined,
  enough?: RowCount,
): Plan {
  if (!lock) return input;
  const named = lock.of.flatMap((name) => {
    const tables = scope.tablesNamed(name);
    if (tables.length === 0) throw unresolvedLockTable(name.name);
    return tables;
  });
  const stored = (named.length > 0 ? named : scope.tables).flatMap((table) => table.stored ?? []);
  return stored.length === 0 ? input : { ...lockStoredRows(context, input, stored), wait: lock.wait, enough };
}

export function lockStoredRows({ planning }: BindContext, input: Plan, stored: readonly StoredRow[]): Lock {
  planning.locksRows = true;
  return {
    kind: 'lock',
    input,
    keys: stored.map((row) => row.recordKey),
    tables: stored.map((row) => row.table),
    wait: 'wait',
  };
}

/** Only the rows that LIMIT keeps are locked. With SKIP LOCKED, which those are depends on the locks. */
export function limitAndLock(
  context: BindContext,
  input: Plan,
  scope: Scope,
  limit: Limit | undefined,
  lock: LockClause | undefined,
): Plan {
  if (lock?.wait !== 'skip-locked') return lockRows(context, limitRows(context, input, limit), scope, lock);
  const enough = limit && [...bindCount(context, limit.count), ...bindCount(context, limit.offset)];
  return limitRows(context, lockRows(context, input, scope, lock, enough), limit);
}
