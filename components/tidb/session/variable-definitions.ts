/** Every system variable. */

import { sameName } from '../../lib/schema/table-info.ts';
import { getCharset } from '../../lib/types/charset.ts';
import { DEFAULT_COLLATION, getCollation } from '../../lib/types/collation.ts';
import { notSupported } from '../../lib/types/sql-error.ts';
import { DEFAULT_SQL_MODE, formatSqlMode, parseSqlMode } from '../../lib/types/sql-mode.ts';
import { getTimeZone } from '../../lib/types/time-zone.ts';
import { MAX_PREPARED_STATEMENTS } from '../mysql/constants.ts';
import { DEFAULT_PLUGIN } from '../mysql/handshake.ts';
import { RULE_NAMES } from '../planner/optimizer.ts';
import { SERVER_VERSION } from './config.ts';
import { MAX_CONDITIONS } from './diagnostics.ts';
import { unknownVariable } from './errors.ts';
import type { VariableDefinition } from './variable-kinds.ts';
import {
  choiceVariable,
  computedVariable,
  durationVariable,
  fixed,
  numberVariable,
  readOnlyVariable,
  scoped,
  switchVariable,
  textVariable,
} from './variable-kinds.ts';

type Definitions = Readonly<Record<string, VariableDefinition>>;

const MIB = 1024 * 1024;
const YEAR_SECONDS = 31_536_000;
const ISOLATION_LEVELS = ['READ-UNCOMMITTED', 'READ-COMMITTED', 'REPEATABLE-READ', 'SERIALIZABLE'];
const READ_ENGINES = ['tikv', 'tiflash', 'tidb'];

const charset = textVariable('utf8mb4', (name) => getCharset(name).name);
const collation = textVariable(DEFAULT_COLLATION, (name) => getCollation(name).name);
const anyText = (initial: string): VariableDefinition => textVariable(initial, (text) => text);

function isolationLevel(text: string): string | undefined {
  const level = ISOLATION_LEVELS.find((name, number) => sameName(name, text) || String(number) === text);
  if (level === 'SERIALIZABLE') throw notSupported('the isolation level SERIALIZABLE');
  return level;
}

function listOf(allowed: readonly string[]): (text: string) => string | undefined {
  return (text) => {
    const names = text
      .toLowerCase()
      .split(/[\s,]+/)
      .filter(Boolean);
    return names.every((name) => allowed.includes(name)) ? names.join() : undefined;
  };
}

const TRANSACTIONS: Definitions = {
  autocommit: switchVariable(1),
  transaction_isolation: textVariable('REPEATABLE-READ', isolationLevel),
  transaction_read_only: switchVariable(0),
  innodb_lock_wait_timeout: numberVariable(50, 1, 2 ** 30),
  lock_wait_timeout: numberVariable(YEAR_SECONDS, 1, YEAR_SECONDS),
  max_execution_time: numberVariable(0, 0, 2 ** 31 - 1),
  tidb_txn_mode: textVariable('pessimistic', (text) =>
    text === '' ? 'optimistic' : /^(pess|opt)imistic$/.exec(text.toLowerCase())?.[0],
  ),
  tidb_enable_async_commit: switchVariable(1),
  tidb_enable_1pc: switchVariable(1),
  tidb_replica_read: choiceVariable('leader', 'follower', 'leader-and-follower'),
  tidb_snapshot: scoped('session', anyText('')),
  tidb_current_ts: computedVariable('session', (session) => String(session.transactions.open?.startTs ?? 0)),
  tidb_gc_enable: scoped('global', switchVariable(1)),
  tidb_gc_life_time: scoped('global', durationVariable('10m0s')),
  tidb_gc_run_interval: scoped('global', durationVariable('10m0s')),
};

const TEXT_AND_TIME: Definitions = {
  character_set_client: charset,
  character_set_connection: charset,
  character_set_results: {
    ...charset,
    parse: (value) => (value === null || value === '' ? null : getCharset(String(value)).name),
  },
  character_set_server: charset,
  character_set_database: { ...charset, compute: (session) => getCollation(session.databaseCollation).charset.name },
  character_set_system: readOnlyVariable('utf8mb3'),
  character_set_filesystem: readOnlyVariable('binary'),
  collation_connection: collation,
  collation_server: collation,
  collation_database: { ...collation, compute: (session) => session.databaseCollation },
  default_collation_for_utf8mb4: fixed(collation),
  time_zone: textVariable('SYSTEM', (name) => getTimeZone(name).name),
  system_time_zone: readOnlyVariable('UTC'),
  timestamp: scoped('session', { ...numberVariable(0), parse: (value) => Math.max(Number(value) || 0, 0) }),
  lc_time_names: fixed(anyText('en_US')),
  lc_messages: fixed(anyText('en_US')),
  default_week_format: fixed(numberVariable(0)),
};

const STATEMENTS: Definitions = {
  sql_mode: textVariable(formatSqlMode(DEFAULT_SQL_MODE), (text) => formatSqlMode(parseSqlMode(text))),
  foreign_key_checks: switchVariable(1),
  auto_increment_increment: numberVariable(1, 1, 65_535),
  auto_increment_offset: numberVariable(1, 1, 65_535),
  allow_auto_random_explicit_insert: switchVariable(0),
  sql_notes: switchVariable(1),
  sql_safe_updates: switchVariable(0),
  sql_select_limit: numberVariable(Number.MAX_SAFE_INTEGER),
  sql_require_primary_key: switchVariable(0),
  group_concat_max_len: numberVariable(1024, 4),
  cte_max_recursion_depth: numberVariable(1000, 0, 2 ** 32 - 1),
  max_allowed_packet: numberVariable(64 * MIB, 1024, 256 * MIB),
  wait_timeout: numberVariable(28_800, 1, YEAR_SECONDS),
  tidb_mem_quota_query: numberVariable(64 * MIB, 1),
  tidb_opt_disabled_rules: textVariable('', listOf(RULE_NAMES)),
  tidb_isolation_read_engines: textVariable(READ_ENGINES.join(), listOf(READ_ENGINES)),
  // NULL leaves it to each server's `log.slow-threshold`.
  tidb_slow_log_threshold: { ...numberVariable(0), initial: null },
  tidb_enable_auto_analyze: scoped('global', switchVariable(1)),
  last_insert_id: computedVariable('session', (session) => Number(session.lastInsertId)),
  identity: computedVariable('session', (session) => Number(session.lastInsertId)),
  last_plan_from_cache: computedVariable('session', (session) => Number(session.lastPlanWasCached)),
  warning_count: computedVariable('session', (session) => session.previousDiagnostics.count),
  error_count: computedVariable('session', (session) => session.previousDiagnostics.errorCount),
  div_precision_increment: fixed(numberVariable(4)),
  explicit_defaults_for_timestamp: fixed(switchVariable(1)),
  sql_auto_is_null: fixed(switchVariable(0)),
  sql_quote_show_create: fixed(switchVariable(1)),
  block_encryption_mode: fixed(anyText('aes-128-ecb')),
  max_error_count: fixed(numberVariable(MAX_CONDITIONS)),
};

/** Clients and dumps set these to tune MySQL. No value of theirs changes a result there, and none has an effect here. */
const TUNING: Definitions = {
  unique_checks: switchVariable(1),
  sql_log_bin: switchVariable(0),
  sql_big_selects: switchVariable(1),
  sql_warnings: switchVariable(0),
  innodb_strict_mode: switchVariable(1),
  default_storage_engine: anyText('InnoDB'),
  default_tmp_storage_engine: anyText('InnoDB'),
  optimizer_switch: anyText(''),
  information_schema_stats_expiry: numberVariable(0),
  interactive_timeout: numberVariable(28_800, 1, YEAR_SECONDS),
  net_read_timeout: numberVariable(30, 1),
  net_write_timeout: numberVariable(60, 1),
  net_buffer_length: numberVariable(16_384, 1024),
  sort_buffer_size: numberVariable(262_144),
  join_buffer_size: numberVariable(262_144),
  tmp_table_size: numberVariable(16 * MIB),
  max_heap_table_size: numberVariable(16 * MIB),
};

const SERVER: Definitions = {
  version: readOnlyVariable(SERVER_VERSION),
  version_comment: readOnlyVariable('Tideline, compatible with MySQL 8.0'),
  version_compile_os: readOnlyVariable(process.platform),
  version_compile_machine: readOnlyVariable(process.arch),
  protocol_version: readOnlyVariable(10),
  license: readOnlyVariable('Apache License 2.0'),
  hostname: computedVariable('global', ({ instance }) => instance.config.address.replace(/:\d+$/, '')),
  port: computedVariable('global', ({ instance }) => Number(instance.config.address.split(':').at(-1))),
  server_id: computedVariable('global', ({ id }) => id.serverId),
  max_connections: computedVariable('global', ({ instance }) => instance.config.maxConnections),
  tmpdir: computedVariable('global', ({ instance }) => instance.config.tempDir),
  max_prepared_stmt_count: readOnlyVariable(MAX_PREPARED_STATEMENTS),
  default_authentication_plugin: readOnlyVariable(DEFAULT_PLUGIN),
  lower_case_table_names: readOnlyVariable(2),
  init_connect: readOnlyVariable(''),
  socket: readOnlyVariable(''),
  secure_file_priv: readOnlyVariable(null),
  gtid_mode: readOnlyVariable('OFF'),
  local_infile: scoped('global', switchVariable(1)),
  skip_name_resolve: scoped('global', fixed(switchVariable(1))),
  log_bin: scoped('global', fixed(switchVariable(0))),
  performance_schema: scoped('global', fixed(switchVariable(0))),
  read_only: scoped('global', fixed(switchVariable(0))),
  super_read_only: scoped('global', fixed(switchVariable(0))),
  innodb_read_only: scoped('global', fixed(switchVariable(0))),
};

export const VARIABLES: ReadonlyMap<string, VariableDefinition> = new Map(
  Object.entries({ ...TRANSACTIONS, ...TEXT_AND_TIME, ...STATEMENTS, ...TUNING, ...SERVER }),
);

/** The names that MySQL 5.7 used. */
export const VARIABLE_ALIASES: ReadonlyMap<string, string> = new Map([
  ['tx_isolation', 'transaction_isolation'],
  ['tx_read_only', 'transaction_read_only'],
]);

export function variableNamed(written: string): { name: string; definition: VariableDefinition } {
  const name = VARIABLE_ALIASES.get(written) ?? written;
  const definition = VARIABLES.get(name);
  if (!definition) throw unknownVariable(written);
  return { name, definition };
}
