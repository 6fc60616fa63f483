/**
 * The SQL layer's part of the status port. `/schema` and `/dashboard/query` show what the account in the request's Basic credentials may
 * see; a request without any counts as root's with an empty password.
 */
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { toText } from '../lib/codec/bytes.ts';
import { columnById, findByName } from '../lib/schema/table-info.ts';
import { formatType } from '../lib/types/type-definition.ts';
import { admit, findLoginAccount } from './accounts/login.ts';
import { Privileges } from './accounts/privileges.ts';
import { noSuchTable, unknownDatabase } from './catalog/errors.ts';
import type { AccountInfo } from './catalog/objects.ts';
import type { Schema } from './catalog/schema.ts';
import type { Table } from './catalog/table.ts';
import { isPasswordOf } from './mysql/password.ts';
import { SERVER_VERSION } from './session/config.ts';
import { querySystemTables } from './session/system-query.ts';
import type { SqlServer } from './sql-server.ts';
import { asSqlError } from './transaction/errors.ts';

type Route = { Params: { database?: string; table?: string } };

export function registerStatusRoutes(app: FastifyInstance, { instance }: SqlServer): void {
  app.get('/status', async () => ({
    connections: instance.connections.openCount,
    version: SERVER_VERSION,
    git_hash: '',
  }));
  for (const path of ['/schema', '/schema/:database', '/schema/:database/:table']) {
    app.get<Route>(path, (request, reply) => {
      const schema = instance.catalog.current;
      const account = authenticateRequest(schema, request);
      if (!account) return askForLogin(reply);
      return answerSchema(
        schema,
        new Privileges(schema, admit(schema, { account, secure: true })),
        request.params,
        reply,
      );
    });
  }
  app.post<{ Body: { sql?: unknown } | undefined }>('/dashboard/query', async (request, reply) => {
    const account = authenticateRequest(instance.catalog.current, request);
    if (!account) return askForLogin(reply);
    try {
      return await querySystemTables(instance, account, String(request.body?.sql ?? ''));
    } catch (cause) {
      const error = asSqlError(cause, instance.catalog.current);
      if (!error) throw cause;
      return reply.code(400).send({ error: error.message, code: error.code });
    }
  });
}

function askForLogin(reply: FastifyReply): FastifyReply {
  return reply.code(401).header('www-authenticate', 'Basic realm="Tideline"').send({ error: 'a SQL login is needed' });
}

function authenticateRequest(schema: Schema, { headers, ip, protocol }: FastifyRequest): AccountInfo | undefined {
  const encoded = /^Basic (.+)$/i.exec(headers.authorization ?? '')?.[1];
  const [user, ...rest] = encoded ? Buffer.from(encoded, 'base64').toString('latin1').split(':') : ['root'];
  const account = findLoginAccount(schema, toText(user), ip.replace(/^::ffff:/, ''));
  if (!account || !isPasswordOf(account, rest.join(':'))) return undefined;
  if (account.locked || (account.requireTls && protocol !== 'https')) return undefined;
  return account;
}

function answerSchema(
  schema: Schema,
  privileges: Privileges,
  params: Route['Params'],
  reply: FastifyReply,
): FastifyReply {
  const databases = schema.all('database').filter(({ name }) => privileges.canSee(name));
  if (params.database === undefined)
    return reply.send(databases.map(({ id, name, collation }) => ({ id, db_name: named(name), collate: collation })));
  const database = findByName(databases, params.database);
  if (!database) return reply.code(404).send({ error: unknownDatabase(params.database).message });
  const tables = schema
    .relationsIn(database)
    .filter(
      (relation): relation is Table => relation.kind === 'table' && privileges.canSee(database.name, relation.name),
    );
  if (params.table === undefined) return reply.send(tables.map(describeTable));
  const table = findByName(tables, params.table);
  return table
    ? reply.send(describeTable(table))
    : reply.code(404).send({ error: noSuchTable(database.name, params.table).message });
}

/** Upstream gives every name as it was written and in lower case. */
function named(name: string): object {
  return { O: name, L: name.toLowerCase() };
}

function describeTable({ info, columns, publicIndexes }: Table): object {
  return {
    id: info.id,
    name: named(info.name),
    collate: info.collation,
    comment: info.comment ?? '',
    cols: columns.map(({ id, name, type, nullable }, offset) => ({
      id,
      name: named(name),
      offset,
      column_type: formatType(type),
      nullable,
    })),
    index_info: publicIndexes.map(({ id, name, parts, unique, primary }) => ({
      id,
      idx_name: named(name),
      idx_cols: parts.map(({ columnId, prefixLength }) => ({
        name: named(columnById(info, columnId).name),
        length: prefixLength ?? -1,
      })),
      is_unique: unique,
      is_primary: primary,
    })),
    partition: info.partitioning && {
      definitions: info.partitioning.partitions.map(({ id, name }) => ({ id, name: named(name) })),
    },
  };
}
