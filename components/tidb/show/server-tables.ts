/** The tables of `information_schema` that describe this server, and the things that it never has. */

import { toText } from '../../lib/codec/bytes.ts';
import type { Charset } from '../../lib/types/charset.ts';
import { allCharsets } from '../../lib/types/charset.ts';
import { allCollations } from '../../lib/types/collation.ts';
import { activityOf, type SessionSummary } from '../observe/activity.ts';
import type { Execution } from '../session/execution.ts';
import type { ListedColumn, Listing } from './listing.ts';
import { always, emptyListing, integer, listing, longText, text } from './listing.ts';

export const CHARACTER_SET: Readonly<Record<string, ListedColumn<Charset>>> = {
  CHARACTER_SET_NAME: text(({ name }) => name),
  DEFAULT_COLLATE_NAME: text(({ defaultCollation }) => defaultCollation),
  DESCRIPTION: text(({ description }) => description),
  MAXLEN: integer(({ maxBytes }) => maxBytes),
};

/** Other accounts' connections are shown only with PROCESS. */
async function visibleSessions({ instance, session }: Execution): Promise<SessionSummary[]> {
  const seesAll = session.privileges.has('PROCESS');
  return (await activityOf(instance, 'sessions')).filter(
    ({ accountId }) => seesAll || accountId === session.identity.id,
  );
}

export function processList(maxInfoLength: number): Listing {
  return listing(visibleSessions, {
    ID: integer(({ connectionId }) => connectionId),
    USER: text(({ user }) => user),
    HOST: text(({ host }) => host),
    DB: text(({ database }) => database),
    COMMAND: text((session) => (session.text === undefined ? 'Sleep' : 'Query')),
    TIME: integer(({ elapsedMs }) => Math.floor(elapsedMs / 1000)),
    STATE: text((session) =>
      session.text !== undefined ? 'executing' : session.isInTransaction ? 'in transaction' : '',
    ),
    INFO: longText((session) => session.text && toText(session.text.slice(0, maxInfoLength))),
  });
}

export const SERVER_TABLES: Readonly<Record<string, Listing>> = {
  CHARACTER_SETS: listing(allCharsets, CHARACTER_SET),
  COLLATIONS: listing(allCollations, {
    COLLATION_NAME: text(({ name }) => name),
    CHARACTER_SET_NAME: text(({ charset }) => charset.name),
    ID: integer(({ id }) => id),
    IS_DEFAULT: text(({ isDefault }) => (isDefault ? 'Yes' : '')),
    IS_COMPILED: always('Yes'),
    SORTLEN: integer(() => 1),
    PAD_ATTRIBUTE: text(({ padSpace }) => (padSpace ? 'PAD SPACE' : 'NO PAD')),
  }),
  COLLATION_CHARACTER_SET_APPLICABILITY: listing(allCollations, {
    COLLATION_NAME: text(({ name }) => name),
    CHARACTER_SET_NAME: text(({ charset }) => charset.name),
  }),
  ENGINES: listing(() => [{}], {
    ENGINE: always('InnoDB'),
    SUPPORT: always('DEFAULT'),
    COMMENT: always('Every table is transactional and stored in TiKV'),
    TRANSACTIONS: always('YES'),
    XA: always('NO'),
    SAVEPOINTS: always('YES'),
  }),
  PROCESSLIST: processList(65_535),
  ROUTINES: emptyListing(`
    SPECIFIC_NAME ROUTINE_CATALOG ROUTINE_SCHEMA ROUTINE_NAME ROUTINE_TYPE DATA_TYPE CHARACTER_MAXIMUM_LENGTH
    CHARACTER_OCTET_LENGTH NUMERIC_PRECISION NUMERIC_SCALE DATETIME_PRECISION CHARACTER_SET_NAME COLLATION_NAME
    DTD_IDENTIFIER ROUTINE_BODY ROUTINE_DEFINITION EXTERNAL_NAME EXTERNAL_LANGUAGE PARAMETER_STYLE IS_DETERMINISTIC
    SQL_DATA_ACCESS SQL_PATH SECURITY_TYPE CREATED LAST_ALTERED SQL_MODE ROUTINE_COMMENT DEFINER CHARACTER_SET_CLIENT
    COLLATION_CONNECTION DATABASE_COLLATION`),
  PARAMETERS: emptyListing(`
    SPECIFIC_CATALOG SPECIFIC_SCHEMA SPECIFIC_NAME ORDINAL_POSITION PARAMETER_MODE PARAMETER_NAME DATA_TYPE
    CHARACTER_MAXIMUM_LENGTH CHARACTER_OCTET_LENGTH NUMERIC_PRECISION NUMERIC_SCALE DATETIME_PRECISION
    CHARACTER_SET_NAME COLLATION_NAME DTD_IDENTIFIER ROUTINE_TYPE`),
  TRIGGERS: emptyListing(`
    TRIGGER_CATALOG TRIGGER_SCHEMA TRIGGER_NAME EVENT_MANIPULATION EVENT_OBJECT_CATALOG EVENT_OBJECT_SCHEMA
    EVENT_OBJECT_TABLE ACTION_ORDER ACTION_CONDITION ACTION_STATEMENT ACTION_ORIENTATION ACTION_TIMING
    ACTION_REFERENCE_OLD_TABLE ACTION_REFERENCE_NEW_TABLE ACTION_REFERENCE_OLD_ROW ACTION_REFERENCE_NEW_ROW CREATED
    SQL_MODE DEFINER CHARACTER_SET_CLIENT COLLATION_CONNECTION DATABASE_COLLATION`),
  EVENTS: emptyListing(`
    EVENT_CATALOG EVENT_SCHEMA EVENT_NAME DEFINER TIME_ZONE EVENT_BODY EVENT_DEFINITION EVENT_TYPE EXECUTE_AT
    INTERVAL_VALUE INTERVAL_FIELD SQL_MODE STARTS ENDS STATUS ON_COMPLETION CREATED LAST_ALTERED LAST_EXECUTED
    EVENT_COMMENT ORIGINATOR CHARACTER_SET_CLIENT COLLATION_CONNECTION DATABASE_COLLATION`),
  FILES: emptyListing(`
    FILE_ID FILE_NAME FILE_TYPE TABLESPACE_NAME TABLE_CATALOG TABLE_SCHEMA TABLE_NAME LOGFILE_GROUP_NAME
    LOGFILE_GROUP_NUMBER ENGINE FREE_EXTENTS TOTAL_EXTENTS EXTENT_SIZE INITIAL_SIZE MAXIMUM_SIZE AUTOEXTEND_SIZE
    DATA_FREE STATUS EXTRA`),
  COLUMN_STATISTICS: emptyListing('SCHEMA_NAME TABLE_NAME COLUMN_NAME HISTOGRAM'),
  PLUGINS: emptyListing('PLUGIN_NAME PLUGIN_VERSION PLUGIN_STATUS PLUGIN_TYPE PLUGIN_LIBRARY PLUGIN_LICENSE'),
  COLUMN_PRIVILEGES: emptyListing(
    'GRANTEE TABLE_CATALOG TABLE_SCHEMA TABLE_NAME COLUMN_NAME PRIVILEGE_TYPE IS_GRANTABLE',
  ),
};
