/** MySQL's privileges, in the order that SHOW GRANTS prints them, each with the narrowest level it can be granted at. */
export const PRIVILEGE_LEVELS = {
  SELECT: 'table',
  INSERT: 'table',
  UPDATE: 'table',
  DELETE: 'table',
  CREATE: 'table',
  DROP: 'table',
  RELOAD: 'global',
  SHUTDOWN: 'global',
  PROCESS: 'global',
  FILE: 'global',
  REFERENCES: 'table',
  INDEX: 'table',
  ALTER: 'table',
  'SHOW DATABASES': 'global',
  SUPER: 'global',
  'CREATE TEMPORARY TABLES': 'database',
  'LOCK TABLES': 'database',
  EXECUTE: 'database',
  'REPLICATION SLAVE': 'global',
  'REPLICATION CLIENT': 'global',
  'CREATE VIEW': 'table',
  'SHOW VIEW': 'table',
  'CREATE ROUTINE': 'database',
  'ALTER ROUTINE': 'database',
  'CREATE USER': 'global',
  EVENT: 'database',
  TRIGGER: 'table',
  'CREATE TABLESPACE': 'global',
  'CREATE ROLE': 'global',
  'DROP ROLE': 'global',
  'GRANT OPTION': 'table',
} as const;

export type Privilege = keyof typeof PRIVILEGE_LEVELS;

export const PRIVILEGES = Object.keys(PRIVILEGE_LEVELS) as readonly Privilege[];

/** Everything, one database, or one table. Without a table, `database` may hold the wildcards of LIKE. */
export interface GrantTarget {
  readonly database?: string;
  readonly table?: string;
}

export interface Grant extends GrantTarget {
  readonly privileges: readonly Privilege[];
}

/** What ALL means there. It never includes GRANT OPTION. */
export function privilegesAt({ database, table }: GrantTarget): Privilege[] {
  const levels = table ? ['table'] : ['table', 'database', ...(database === undefined ? ['global'] : [])];
  return PRIVILEGES.filter((privilege) => privilege !== 'GRANT OPTION' && levels.includes(PRIVILEGE_LEVELS[privilege]));
}
