/** The SHOW statements about the session and the server. */

import { compareBytes } from '../../lib/codec/bytes.ts';
import { allCharsets } from '../../lib/types/charset.ts';
import { activityOf } from '../observe/activity.ts';
import type { Condition } from '../session/diagnostics.ts';
import type { Instance } from '../session/instance.ts';
import { VARIABLE_ALIASES, VARIABLES, variableNamed } from '../session/variable-definitions.ts';
import { formatVariable, readVariable } from '../session/variables.ts';
import { accountToShow, formatCreateUser, formatGrants } from './account-tables.ts';
import type { Listing } from './listing.ts';
import { emptyListing, integer, listing, longText, text, titled } from './listing.ts';
import { CHARACTER_SET, processList, SERVER_TABLES } from './server-tables.ts';
import type { Subjects } from './show.ts';

const SHORT_INFO_LENGTH = 100;
const ROUTINE_COLUMNS =
  'Db Name Type Definer Modified Created Security_type Comment character_set_client collation_connection Database_Collation';

function pairs(entries: () => [string, string][] | Promise<[string, string][]>): Listing {
  return listing(async () => (await entries()).sort(([left], [right]) => compareBytes(left, right)), {
    Variable_name: text(([name]) => name),
    Value: text(([, value]) => value),
  });
}

async function statusOf(instance: Instance): Promise<[string, string][]> {
  const [totals, sessions] = await Promise.all([activityOf(instance, 'totals'), activityOf(instance, 'sessions')]);
  const total = (field: 'connections' | 'statements'): number => totals.reduce((sum, part) => sum + part[field], 0);
  return Object.entries({
    Connections: total('connections'),
    Questions: total('statements'),
    Queries: total('statements'),
    Schema_version: instance.catalog.current.version,
    Threads_connected: sessions.length,
    Threads_running: sessions.filter((session) => session.text !== undefined).length,
    Uptime: Math.floor((instance.host.clock.nowMs() - instance.startedMs) / 1000),
  }).map(([name, value]) => [name, String(value)]);
}

function conditions(items: readonly Condition[]): Listing {
  return listing(() => items, {
    Level: text(({ level }) => level),
    Code: integer(({ error }) => error.code),
    Message: text(({ error }) => error.message),
  });
}

function oneCount(title: string, count: number): Listing {
  return listing(() => [count], { [title]: integer((value) => value) });
}

export const SESSION_SUBJECTS: Subjects = {
  variables: ({ session }, { scope }) =>
    pairs(() =>
      [...VARIABLES.keys(), ...VARIABLE_ALIASES.keys()].flatMap((name): [string, string][] => {
        const { definition } = variableNamed(name);
        if (scope === 'global' && definition.scope === 'session') return [];
        return [
          [name, formatVariable(definition, readVariable(session, name, scope === 'global' ? scope : undefined))],
        ];
      }),
    ),
  status: ({ instance }) => pairs(() => statusOf(instance)),
  warnings: ({ session }) => conditions([...session.diagnostics.conditions]),
  errors: ({ session }) => conditions(session.diagnostics.conditions.filter(({ level }) => level === 'Error')),
  'count warnings': ({ session }) => oneCount('@@session.warning_count', session.diagnostics.count),
  'count errors': ({ session }) => oneCount('@@session.error_count', session.diagnostics.errorCount),
  processlist: (_, { full }) =>
    titled(processList(full ? Number.POSITIVE_INFINITY : SHORT_INFO_LENGTH), 'Id User Host db Command Time State Info'),
  grants(execution, show) {
    const account = accountToShow(execution, show.account);
    return listing(() => formatGrants(execution.schema, account), {
      [`Grants for ${account.user}@${account.host}`]: longText((sql) => sql),
    });
  },
  'create user'(execution, show) {
    const account = accountToShow(execution, show.account);
    return listing(() => [account], {
      [`CREATE USER for ${account.user}@${account.host}`]: longText(formatCreateUser),
    });
  },
  'character set'() {
    const { CHARACTER_SET_NAME, DESCRIPTION, DEFAULT_COLLATE_NAME, MAXLEN } = CHARACTER_SET;
    return listing(allCharsets, {
      Charset: CHARACTER_SET_NAME,
      Description: DESCRIPTION,
      'Default collation': DEFAULT_COLLATE_NAME,
      Maxlen: MAXLEN,
    });
  },
  collation: () => titled(SERVER_TABLES.COLLATIONS, 'Collation Charset Id Default Compiled Sortlen Pad_attribute'),
  engines: () => titled(SERVER_TABLES.ENGINES, 'Engine Support Comment Transactions XA Savepoints'),
  plugins: () => emptyListing('Name Status Type Library License'),
  triggers: () =>
    emptyListing(
      'Trigger Event Table Statement Timing Created sql_mode Definer character_set_client collation_connection Database_Collation',
    ),
  events: () =>
    emptyListing(
      'Db Name Definer Time_zone Type Execute_at Interval_value Interval_field Starts Ends Status Originator',
    ),
  'procedure status': () => emptyListing(ROUTINE_COLUMNS),
  'function status': () => emptyListing(ROUTINE_COLUMNS),
};
