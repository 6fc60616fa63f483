import { LRUCache } from 'lru-cache';
import { unknownSqlMode } from './errors.ts';
import { notSupported } from './sql-error.ts';

/** Upper-case mode names. */
export type SqlMode = ReadonlySet<string>;

/** In the order that MySQL prints them. */
const MODES = [
  'REAL_AS_FLOAT',
  'PIPES_AS_CONCAT',
  'ANSI_QUOTES',
  'IGNORE_SPACE',
  'ONLY_FULL_GROUP_BY',
  'NO_UNSIGNED_SUBTRACTION',
  'NO_DIR_IN_CREATE',
  'ANSI',
  'NO_AUTO_VALUE_ON_ZERO',
  'NO_BACKSLASH_ESCAPES',
  'STRICT_TRANS_TABLES',
  'STRICT_ALL_TABLES',
  'NO_ZERO_IN_DATE',
  'NO_ZERO_DATE',
  'ALLOW_INVALID_DATES',
  'ERROR_FOR_DIVISION_BY_ZERO',
  'TRADITIONAL',
  'NO_AUTO_CREATE_USER',
  'HIGH_NOT_PRECEDENCE',
  'NO_ENGINE_SUBSTITUTION',
  'TIME_TRUNCATE_FRACTIONAL',
];
const UNSUPPORTED_MODES = ['PAD_CHAR_TO_FULL_LENGTH'];

const COMBINATIONS: Readonly<Record<string, readonly string[]>> = {
  ANSI: ['REAL_AS_FLOAT', 'PIPES_AS_CONCAT', 'ANSI_QUOTES', 'IGNORE_SPACE', 'ONLY_FULL_GROUP_BY'],
  TRADITIONAL: [
    'STRICT_TRANS_TABLES',
    'STRICT_ALL_TABLES',
    'NO_ZERO_IN_DATE',
    'NO_ZERO_DATE',
    'ERROR_FOR_DIVISION_BY_ZERO',
    'NO_ENGINE_SUBSTITUTION',
  ],
};

const parsed = new LRUCache<string, SqlMode>({ max: 64, memoMethod: parseAnew });
const formatted = new WeakMap<SqlMode, string>();

/** The same text gives the same object, so that a cached plan's mode is matched at a glance. */
export function parseSqlMode(text: string): SqlMode {
  return parsed.memo(text);
}

function parseAnew(text: string): SqlMode {
  const mode = new Set<string>();
  for (const written of text.split(',')) {
    const name = written.trim().toUpperCase();
    if (name === '') continue;
    if (UNSUPPORTED_MODES.includes(name)) throw notSupported(`sql_mode ${name}`);
    if (!MODES.includes(name)) throw unknownSqlMode(written);
    for (const implied of [name, ...(COMBINATIONS[name] ?? [])]) mode.add(implied);
  }
  return mode;
}

export function formatSqlMode(mode: SqlMode): string {
  const text = formatted.get(mode) ?? MODES.filter((name) => mode.has(name)).join(',');
  formatted.set(mode, text);
  return text;
}

export function isStrictMode(mode: SqlMode): boolean {
  return mode.has('STRICT_TRANS_TABLES') || mode.has('STRICT_ALL_TABLES');
}

export const DEFAULT_SQL_MODE = parseSqlMode(
  'ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,' +
    'NO_AUTO_CREATE_USER,NO_ENGINE_SUBSTITUTION',
);
