/** ALTER TABLE: works out the new definition, and applies it at once or queues a job to get there. */

import { handleShape } from '../../lib/schema/pair-source.ts';
import type { IndexInfo, TableInfo } from '../../lib/schema/table-info.ts';
import { findByName, sameName } from '../../lib/schema/table-info.ts';
import { notSupported } from '../../lib/types/sql-error.ts';
import { formatSqlMode } from '../../lib/types/sql-mode.ts';
import type { Privilege } from '../catalog/grant.ts';
import type { JobInfo } from '../catalog/objects.ts';
import type { DdlStatement, TableChange } from '../parser/ast/ddl.ts';
import { duplicateColumn, unknownIndex } from '../planner/errors.ts';
import { advance } from './advance.ts';
import { chooseCollation } from './column-type.ts';
import {
  addColumn,
  convertColumns,
  defineDefault,
  defineGenerated,
  dropColumn,
  modifyColumn,
  renameColumn,
} from './columns.ts';
import { addConstraints } from './constraints.ts';
import {
  cannotBeOnline,
  duplicateIndexName,
  nothingToDrop,
  unknownCheck,
  unknownConstraint,
  wrongIndexName,
} from './errors.ts';
import { finishTable } from './finish-table.ts';
import { checkIndexName, dropIndex } from './indexes.ts';
import { firstPhase } from './job-phases.ts';
import { addPartitions, dropPartitions, partitionBy, partitioningOf, truncatePartitions } from './partitioning.ts';
import { requireIdle, withNewStorage } from './storage.ts';
import type { DdlContext, TableDraft } from './table-draft.ts';
import { applyOptions, columnNamed, replaced, visibleColumns } from './table-draft.ts';
import { renamed, tolerate } from './tables.ts';

type AlterTable = DdlStatement & { readonly kind: 'alter-table' };

/** As in MySQL, all drops come first whatever the written order, then the columns, then what refers to them. */
const STAGES: readonly (readonly TableChange['kind'][])[] = [
  ['drop-foreign-key', 'drop-check', 'drop-constraint', 'drop-index'],
  ['drop-column', 'set-options'],
  ['add-column', 'modify-column', 'rename-column', 'set-default'],
];

/** Returns the ID of the job, if the change needs one. */
export function alterTable(context: DdlContext, statement: AlterTable): number | undefined {
  const { execution, editor } = context;
  const table = execution.table(statement.table, ...privilegesFor(statement));
  requireIdle(context, table);
  const before = table.info;
  const draft: TableDraft = { ...context, table: { ...before }, original: before };
  const after = shape(draft, statement.changes);
  const type = describeChanges(statement.changes);
  const { settings, session, instance } = execution;
  const moves = draft.mustCopy || rowsMove(before, after);
  const online = statement.changes.find((change) => change.kind === 'require-online');
  if (moves && online) throw cannotBeOnline(online.option);
  const hasAutoIncrement = after.columns.some((column) => column.autoIncrement);
  const job: JobInfo = {
    kind: 'job',
    id: editor.newId(),
    type,
    before,
    after: moves ? withNewStorage(editor, after) : after,
    phase: 'add-delete-only',
    checksForeignKeys: session.variables.isOn('foreign_key_checks'),
    sqlMode: formatSqlMode(settings.sqlMode),
    timeZone: settings.timeZone.name,
    nextAutoIncrement: hasAutoIncrement ? (draft.nextAutoIncrement ?? (moves ? 1n : undefined))?.toString() : undefined,
    createdMs: instance.host.clock.nowMs(),
  };
  return advance(editor, job, firstPhase(job), job.createdMs) ? job.id : undefined;
}

function privilegesFor({ changes, privilege }: AlterTable): Privilege[] {
  return changes.some(
    ({ kind }) => kind === 'rename-table' || kind === 'drop-partitions' || kind === 'truncate-partitions',
  )
    ? [privilege, 'DROP']
    : [privilege];
}

function rowsMove(before: TableInfo, after: TableInfo): boolean {
  const keyOf = (table: TableInfo): string => {
    const { kind, parts } = handleShape(table);
    return JSON.stringify([
      kind,
      parts.map(({ columnId, prefixLength, descending }) => [columnId, prefixLength, descending]),
    ]);
  };
  return keyOf(before) !== keyOf(after);
}

function shape(draft: TableDraft, written: readonly TableChange[]): TableInfo {
  const changes: TableChange[] = [];
  for (const kinds of STAGES) {
    for (const change of written) if (kinds.includes(change.kind) && apply(draft, change)) changes.push(change);
  }
  const definitions = changes.flatMap((change) => ('column' in change ? [change.column] : []));
  for (const definition of definitions) defineGenerated(draft, definition);
  const added = written.flatMap((change) =>
    change.kind === 'add-constraint' && isNew(draft, change) ? [change.constraint] : [],
  );
  addConstraints(draft, [...definitions.flatMap(({ constraints }) => constraints), ...added]);
  for (const change of written) if (!STAGES.some((kinds) => kinds.includes(change.kind))) apply(draft, change);
  return finishTable(draft);
}

function isNew(
  draft: TableDraft,
  { constraint: { kind, name }, ifNotExists }: TableChange & { kind: 'add-constraint' },
): boolean {
  if (
    !ifNotExists ||
    name === undefined ||
    !findByName<{ name: string }>(kind === 'index' ? draft.table.indexes : draft.table.foreignKeys, name)
  )
    return true;
  tolerate(draft, true, duplicateIndexName(name));
  return false;
}

/** False when IF NOT EXISTS made the change a note. */
function apply(draft: TableDraft, change: TableChange): boolean {
  const { table } = draft;
  switch (change.kind) {
    case 'add-column':
      if (findByName(table.columns, change.column.name)) {
        tolerate(draft, change.ifNotExists, duplicateColumn(change.column.name));
        return false;
      }
      addColumn(draft, change.column, change.position);
      break;
    case 'modify-column':
      modifyColumn(draft, change.name, change.column, change.position);
      break;
    case 'rename-column':
      renameColumn(draft, change.from, change.to);
      break;
    case 'set-default': {
      const column = columnNamed(draft, change.name);
      table.columns = replaced(table.columns, column, {
        ...column,
        default: defineDefault(draft, column, change.default),
      });
      break;
    }
    case 'drop-column':
    case 'drop-index':
    case 'drop-foreign-key':
    case 'drop-check':
    case 'drop-constraint':
      drop(draft, change);
      break;
    case 'rename-index': {
      const index = indexNamed(draft, change.from);
      if (index.primary) throw wrongIndexName(index.name);
      if (!sameName(change.from, change.to)) checkIndexName(draft, change.to);
      table.indexes = replaced(table.indexes, index, { ...index, name: change.to });
      break;
    }
    case 'set-index-visibility': {
      const index = indexNamed(draft, change.name);
      table.indexes = replaced(table.indexes, index, { ...index, invisible: change.invisible });
      break;
    }
    case 'set-check-enforcement': {
      const check = findByName(table.checks, change.name);
      if (!check) throw unknownCheck(change.name);
      // Under a new ID it counts as added, so the existing rows are checked.
      table.checks = replaced(table.checks, check, {
        ...check,
        id: ++table.lastConstraintId,
        enforced: change.enforced,
      });
      break;
    }
    case 'rename-table':
      Object.assign(table, renamed(draft, table, change.to));
      break;
    case 'set-options':
      applyOptions(draft, change.options);
      break;
    case 'convert-charset':
      convertColumns(draft, chooseCollation(change.options, table.collation));
      break;
    case 'set-partitioning':
      if (change.partitioning) partitionBy(draft, change.partitioning);
      else table.partitioning = partitioningOf(draft) && undefined;
      draft.mustCopy = true;
      break;
    case 'add-partitions':
      addPartitions(draft, change.partitions);
      break;
    case 'drop-partitions':
      dropPartitions(draft, change.names);
      break;
    case 'truncate-partitions':
      truncatePartitions(draft, change.names);
      break;
    case 'set-tiflash-replica':
      if (table.session) throw notSupported('TiFlash replicas of a temporary table');
      table.tiflashReplicas = change.count || undefined;
      break;
  }
  return true;
}

function indexNamed({ table }: TableDraft, name: string): IndexInfo {
  const index = findByName(table.indexes, name);
  if (!index) throw unknownIndex(name, table.name);
  return index;
}

function drop(draft: TableDraft, { kind, name, ifExists }: Extract<TableChange, { ifExists: boolean }>): void {
  const { table } = draft;
  const wants = (wanted: typeof kind): boolean => kind === wanted || kind === 'drop-constraint';
  const column = kind === 'drop-column' ? findByName(visibleColumns(draft), name) : undefined;
  const foreignKey = wants('drop-foreign-key') ? findByName(table.foreignKeys, name) : undefined;
  const check = wants('drop-check') ? findByName(table.checks, name) : undefined;
  const index = wants('drop-index') ? findByName(table.indexes, name) : undefined;
  if (column) dropColumn(draft, column);
  else if (foreignKey) table.foreignKeys = table.foreignKeys.filter((other) => other !== foreignKey);
  else if (check) table.checks = table.checks.filter((other) => other !== check);
  else if (index && (index.unique || kind === 'drop-index')) dropIndex(draft, index);
  else if (kind === 'drop-check') tolerate(draft, ifExists, unknownCheck(name));
  else tolerate(draft, ifExists, kind === 'drop-constraint' ? unknownConstraint(name) : nothingToDrop(name));
}

/** As ADMIN SHOW DDL JOBS names it. */
function describeChanges(changes: readonly TableChange[]): string {
  const real = changes.filter(({ kind }) => kind !== 'require-online');
  if (real.length !== 1) return 'alter table multi-schema change';
  const [change] = real;
  return (change.kind === 'add-constraint' ? `add-${change.constraint.kind}` : change.kind).replaceAll('-', ' ');
}
