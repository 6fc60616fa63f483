import type { Result } from '../mysql/backend.ts';
import type { Statement } from '../parser/ast/statement.ts';
import { isConnectionOf } from './connections.ts';
import { notOwnConnection, unknownConnection } from './errors.ts';
import { evaluateAll } from './evaluate.ts';
import type { Execution } from './execution.ts';
import { OK } from './results.ts';

/** KILL. A connection on another server is reached through PD. */
export async function runKill(execution: Execution, statement: Statement & { kind: 'kill' }): Promise<Result> {
  const { session, instance } = execution;
  const { connections, membership } = instance;
  const [{ value }] = await evaluateAll(execution, [statement.connectionId]);
  const connectionId = Number(value);
  const accountId = session.privileges.has('SUPER') ? undefined : session.identity.id;
  const request = { connectionId, queryOnly: statement.queryOnly, accountId };
  if (isConnectionOf(membership.serverId, connectionId)) {
    if (!connections.find(connectionId)) throw unknownConnection(connectionId);
    if (!connections.kill(request)) throw notOwnConnection(connectionId);
  } else {
    const members = await membership.members();
    if (!members.some(({ serverId }) => isConnectionOf(serverId, connectionId))) throw unknownConnection(connectionId);
    await membership.requestKill(request);
  }
  return OK;
}
