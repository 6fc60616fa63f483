/** CREATE, ALTER and DROP DATABASE. Each returns its count of affected rows. */

import { sameName } from '../../lib/schema/table-info.ts';
import { databaseAccessDenied } from '../accounts/errors.ts';
import { INFORMATION_SCHEMA, MYSQL_SCHEMA } from '../accounts/privileges.ts';
import type { Privilege } from '../catalog/grant.ts';
import type { DatabaseInfo } from '../catalog/objects.ts';
import type { DdlStatement } from '../parser/ast/ddl.ts';
import { Rerun } from '../transaction/rerun.ts';
import { chooseCollation } from './column-type.ts';
import { databaseExists, noDatabaseToDrop, wrongDatabaseName } from './errors.ts';
import { recordChange } from './history.ts';
import { checkName } from './names.ts';
import type { DdlContext } from './table-draft.ts';
import { discardTables, tolerate } from './tables.ts';

type Of<Kind> = DdlStatement & { readonly kind: Kind };

function requireOn({ execution: { session } }: DdlContext, privilege: Privilege, database: string): void {
  if (sameName(database, INFORMATION_SCHEMA)) throw databaseAccessDenied(session.identity, database);
  session.privileges.require(privilege, { database });
}

export function createDatabase(context: DdlContext, { name, ifNotExists, options }: Of<'create-database'>): number {
  const { editor, execution } = context;
  requireOn(context, 'CREATE', name);
  checkName(name, wrongDatabaseName);
  if (editor.schema.findDatabase(name)) {
    tolerate(context, ifNotExists, databaseExists(name));
    return 1;
  }
  const collation = chooseCollation(options, execution.session.variables.text('collation_server'));
  const database: DatabaseInfo = { kind: 'database', id: editor.newId(), name, collation };
  editor.put(database);
  recordChange(context, 'create schema', database);
  return 1;
}

export function alterDatabase(context: DdlContext, { name, options }: Of<'alter-database'>): number {
  const { editor, execution } = context;
  const written = execution.qualify({ database: name, name: '' }).database;
  requireOn(context, 'ALTER', written);
  const database = editor.schema.database(written);
  editor.put({ ...database, collation: chooseCollation(options, database.collation) });
  recordChange(context, 'modify schema charset and collate', database);
  return 1;
}

export function dropDatabase(context: DdlContext, { name, ifExists }: Of<'drop-database'>): number {
  const { editor, execution } = context;
  requireOn(context, 'DROP', name);
  if (sameName(name, MYSQL_SCHEMA)) throw databaseAccessDenied(execution.session.identity, name);
  const database = editor.schema.findDatabase(name);
  if (!database) {
    tolerate(context, ifExists, noDatabaseToDrop(name));
    return 0;
  }
  const tables = editor.schema.tables().filter(({ info }) => info.databaseId === database.id);
  const views = editor.schema.all('view').filter(({ databaseId }) => databaseId === database.id);
  if (editor.schema.all('job').some(({ after }) => after.databaseId === database.id)) throw new Rerun('blocked');
  discardTables(context, tables);
  for (const { id } of [...views, database]) editor.remove(id);
  recordChange(context, 'drop schema', database);
  return tables.length + views.length;
}
