/** Index hints and optimizer hints. A hint that cannot be followed is a warning, so that it never breaks a query. */
import { findByName, type IndexInfo, sameName } from '../../../lib/schema/table-info.ts';
import type { Table } from '../../catalog/table.ts';
import type { Hint, IndexHint } from '../../parser/ast/query.ts';
import { inapplicableHint, unknownIndex } from '../errors.ts';
import type { Aggregation, JoinMethod, ScanHints } from '../logical.ts';
import type { Planning } from '../planning.ts';
import type { Scope } from './scope.ts';

const JOIN_METHODS: ReadonlyMap<string, JoinMethod> = new Map([
  ['hash_join', 'hash'],
  ['tidb_hj', 'hash'],
  ['merge_join', 'merge'],
  ['tidb_smj', 'merge'],
  ['inl_join', 'index'],
  ['inl_hash_join', 'index'],
  ['tidb_inlj', 'index'],
]);
const INDEX_ACTIONS: ReadonlyMap<string, IndexHint['action']> = new Map([
  ['use_index', 'use'],
  ['force_index', 'force'],
  ['ignore_index', 'ignore'],
]);
const TABLELESS_HINTS = new Set(['hash_agg', 'stream_agg', 'straight_join', 'max_execution_time', 'memory_quota']);

export function hasHint(hints: readonly Hint[], name: string): boolean {
  return hints.some((hint) => hint.name === name);
}

/** `MEMORY_QUOTA(64 MB)`. */
export function memoryQuotaOf(hints: readonly Hint[]): number | undefined {
  const amount = /^(\d+)([KMG])B$/i.exec(hints.find((hint) => hint.name === 'memory_quota')?.args.join('') ?? '');
  return amount ? Number(amount[1]) * 1024 ** ('KMG'.indexOf(amount[2].toUpperCase()) + 1) : undefined;
}

export function aggregationMethod(hints: readonly Hint[]): Aggregation['method'] {
  if (hasHint(hints, 'stream_agg')) return 'stream';
  return hasHint(hints, 'hash_agg') ? 'hash' : undefined;
}

function namesTable(argument: string | undefined, alias: string): boolean {
  return argument !== undefined && sameName(argument.slice(argument.indexOf('.') + 1), alias);
}

export function scanHints(
  planning: Planning,
  target: { readonly table: Table; readonly alias: string; readonly indexHints: readonly IndexHint[] },
  hints: readonly Hint[],
): ScanHints {
  const { table, alias } = target;
  const visible = table.publicIndexes.filter((index) => !index.invisible);
  const lookUp = (names: readonly string[], missing: (error: ReturnType<typeof unknownIndex>) => void): IndexInfo[] =>
    names.flatMap((name) => {
      const index = findByName(visible, name);
      if (!index) missing(unknownIndex(name, alias));
      return index ? [index] : [];
    });
  const choices = target.indexHints.map(({ action, indexes }) => ({
    action,
    indexes: lookUp(indexes, (error) => {
      throw error;
    }),
  }));
  const own = hints.filter((hint) => namesTable(hint.args[0], alias));
  for (const { name, args } of own) {
    const action = name === 'use_index_merge' && args.length > 1 ? 'use' : INDEX_ACTIONS.get(name);
    if (action)
      choices.push({ action, indexes: lookUp(args.slice(1), (error) => planning.environment.context.warn(error)) });
  }
  const ignored = choices.flatMap((choice) => (choice.action === 'ignore' ? choice.indexes : []));
  const chosen = choices.filter((choice) => choice.action !== 'ignore');
  const allowed = chosen.length > 0 ? chosen.flatMap((choice) => choice.indexes) : visible;
  const indexes = visible.filter((index) => allowed.includes(index) && !ignored.includes(index));
  const positionIn = (hint: Hint): number => hint.args.findIndex((argument) => namesTable(argument, alias));
  const joinHint = hints.find((hint) => JOIN_METHODS.has(hint.name) && positionIn(hint) >= 0);
  const leading = hints.find((hint) => hint.name === 'leading' && positionIn(hint) >= 0);
  return {
    indexes,
    forcesIndex: chosen.length > 0 && indexes.length > 0,
    indexMerge: hasHint(own, 'use_index_merge'),
    joinMethod: joinHint && JOIN_METHODS.get(joinHint.name),
    engine: engineHint(planning, target, hints),
    leading: leading && positionIn(leading),
  };
}

function engineNamed(argument: string): ScanHints['engine'] {
  return (['tikv', 'tiflash'] as const).find((engine) => sameName(engine, argument));
}

/** In `READ_FROM_STORAGE(TIFLASH[a, b], TIKV[c])` a table belongs to the last engine before it. */
function engineHint(
  { environment }: Planning,
  { table, alias }: { readonly table: Table; readonly alias: string },
  hints: readonly Hint[],
): ScanHints['engine'] {
  const args = hints.flatMap((hint) => (hint.name === 'read_from_storage' ? hint.args : []));
  const position = args.findIndex((argument) => namesTable(argument, alias));
  const engine = args.slice(0, Math.max(position, 0)).map(engineNamed).findLast(Boolean);
  if (
    engine &&
    !(environment.readEngines.includes(engine) && (engine === 'tikv' || environment.hasColumnReplica(table)))
  ) {
    environment.context.warn(
      inapplicableHint('READ_FROM_STORAGE', `names ${engine} for '${alias}', which cannot be read there`),
    );
    return undefined;
  }
  return engine;
}

/** Records a query block's hints, and warns of those that will have no effect. */
export function checkHints(planning: Planning, hints: readonly Hint[], scope: Scope): void {
  planning.hints.push(...hints);
  for (const hint of hints) {
    const fault = faultOf(hint, scope);
    if (fault) planning.environment.context.warn(inapplicableHint(hint.name.toUpperCase(), fault));
  }
}

function faultOf({ name, args }: Hint, scope: Scope): string | undefined {
  if (name === 'memory_quota' && memoryQuotaOf([{ name, args }]) === undefined)
    return 'needs an amount in KB, MB or GB';
  if (TABLELESS_HINTS.has(name)) return undefined;
  const isIndexHint = INDEX_ACTIONS.has(name) || name === 'use_index_merge';
  if (!(isIndexHint || JOIN_METHODS.has(name) || name === 'leading' || name === 'read_from_storage'))
    return 'is not supported';
  const tables = isIndexHint
    ? args.slice(0, 1)
    : args.filter((argument) => name !== 'read_from_storage' || !engineNamed(argument));
  const missing = tables.find(
    (argument) => !scope.tables.some((table) => table.stored && namesTable(argument, table.alias)),
  );
  return missing === undefined ? undefined : `names '${missing}', which is not a table of its query block`;
}
