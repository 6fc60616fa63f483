/** The tables that the server makes up when they are read: `information_schema`, and `mysql.user`. */

import { sameName } from '../../lib/schema/table-info.ts';
import { defineError } from '../../lib/types/sql-error.ts';
import { INFORMATION_SCHEMA, MYSQL_SCHEMA } from '../accounts/privileges.ts';
import type { QualifiedName } from '../catalog/schema.ts';
import type { VirtualTable } from '../catalog/virtual-table.ts';
import type { Execution } from '../session/execution.ts';
import { ACCOUNT_TABLES, USER_TABLE } from './account-tables.ts';
import { ACTIVITY_TABLES } from './activity-tables.ts';
import { CATALOG_TABLES } from './catalog-tables.ts';
import { CLUSTER_TABLES } from './cluster-tables.ts';
import { CONSTRAINT_TABLES } from './constraint-tables.ts';
import type { Listing } from './listing.ts';
import { bindListing } from './listing.ts';
import { SERVER_TABLES } from './server-tables.ts';

export const SYSTEM_TABLES: ReadonlyMap<string, Listing> = new Map(
  Object.entries({
    ...CATALOG_TABLES,
    ...CONSTRAINT_TABLES,
    ...SERVER_TABLES,
    ...ACCOUNT_TABLES,
    ...CLUSTER_TABLES,
    ...ACTIVITY_TABLES,
  }),
);

const unknownSystemTable = defineError(
  1109,
  '42S02',
  (name: string) => `Unknown table '${name}' in information_schema`,
);

function isUserTable({ database, name }: QualifiedName): boolean {
  return sameName(database, MYSQL_SCHEMA) && sameName(name, 'user');
}

export function isSystemTable(name: QualifiedName): boolean {
  return sameName(name.database, INFORMATION_SCHEMA) || isUserTable(name);
}

export function informationSchemaTable(execution: Execution, written: string): VirtualTable {
  const name = written.toUpperCase();
  const table = SYSTEM_TABLES.get(name);
  if (!table) throw unknownSystemTable(name);
  return bindListing(execution, { database: INFORMATION_SCHEMA, name }, table);
}

export function mysqlSchemaTable(execution: Execution, name: QualifiedName): VirtualTable | undefined {
  return isUserTable(name) ? bindListing(execution, name, USER_TABLE) : undefined;
}
