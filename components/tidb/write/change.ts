/** UPDATE and DELETE. All the rows are read and locked before the first is written, so none is met twice. */

import type { Bytes } from '../../lib/codec/bytes.ts';
import type { Datum, Row } from '../../lib/types/datum.ts';
import type { Table } from '../catalog/table.ts';
import { collectRows } from '../executor/run.ts';
import type { Node } from '../parser/ast/query.ts';
import type { Delete, Update } from '../parser/ast/statement.ts';
import { someNode } from '../parser/nodes.ts';
import type { ChangePlan } from '../planner/plan-statement.ts';
import { planChange } from '../planner/plan-statement.ts';
import type { Execution } from '../session/execution.ts';
import type { WriteAccess } from '../transaction/data-access.ts';
import type { ColumnAssignment } from './assignments.ts';
import { assignerFor, draftUpdate } from './assignments.ts';
import { AutoIncrementer } from './auto-increment.ts';
import { inBatches } from './batches.ts';
import { unsafeUpdate } from './errors.ts';
import type { RowChange } from './foreign-keys.ts';
import type { RowImage } from './row-image.ts';
import { TableWriter } from './table-writer.ts';
import type { WritePlan, WriteResult } from './write.ts';
import { WriteScope } from './write-scope.ts';

interface Target {
  readonly table: Table;
  readonly keyPosition: number;
  readonly rowPosition: number;
  readonly assignments: readonly ColumnAssignment[];
}

interface Counts {
  matched: number;
  changed: number;
}

type TargetWriter = (
  access: WriteAccess,
  writer: TableWriter,
  target: Target,
  rows: readonly Row[],
  counts: Counts,
) => Promise<void>;

export function planUpdateOrDelete(execution: Execution, statement: Update | Delete): WritePlan {
  if (!statement.where && !statement.limit && execution.session.variables.isOn('sql_safe_updates'))
    throw unsafeUpdate();
  execution.readsNoColumn = readsNoColumn(statement);
  try {
    const plan = execution.plan((environment) => compileChange(planChange(statement, environment), statement));
    for (const { table } of plan.targets) execution.require(statement.kind === 'update' ? 'UPDATE' : 'DELETE', table);
    return plan;
  } finally {
    execution.readsNoColumn = false;
  }
}

export function readsColumns(node: Node): boolean {
  return someNode(node, (inner) => inner.kind === 'column' || (inner.kind === 'default' && inner.column !== undefined));
}

function readsNoColumn(statement: Update | Delete): boolean {
  if (statement.where || statement.orderBy.length > 0 || statement.from.kind !== 'table') return false;
  const reads = (node: Node): boolean => node.kind === 'column' || 'query' in node;
  return statement.kind === 'delete' || !statement.assignments.some(({ value }) => someNode(value, reads));
}

function compileChange(plan: ChangePlan, statement: Update | Delete): ChangePlan & WritePlan {
  const isJoin = statement.from.kind === 'join';
  const targets = plan.targets.map((target) => ({
    ...target,
    assignments: target.assignments.map(({ position, value }) => ({
      position,
      assign: assignerFor(target.table, position, value),
    })),
  }));
  const writeTarget =
    statement.kind === 'update' ? updater(statement.ignore, isJoin) : deleter(statement.ignore, isJoin);
  async function write(access: WriteAccess): Promise<WriteResult> {
    const { login, diagnostics } = access.execution.session;
    const scope = new WriteScope(access, statement.ignore);
    const writers = targets.map(({ table }) => new TableWriter(scope, table));
    const rows = await collectRows(plan, access);
    const counts = { matched: 0, changed: 0 };
    for (const [at, target] of targets.entries()) {
      await inBatches(access, isJoin ? onePerRecord(rows, target) : rows, async (batch) => {
        await writeTarget(access, writers[at], target, batch, counts);
        scope.forgetClaims();
      });
    }
    const { matched, changed } = counts;
    const lastInsertId = access.execution.session.chosenInsertId ?? 0;
    if (statement.kind === 'delete') return { kind: 'ok', affectedRows: changed, lastInsertId };
    const info = `Rows matched: ${matched}  Changed: ${changed}  Warnings: ${diagnostics.count}`;
    return { kind: 'ok', affectedRows: login.foundRows ? matched : changed, lastInsertId, info };
  }
  return { ...plan, write };
}

/** A join may yield a row many times, and an outer join may yield none. */
function onePerRecord(rows: readonly Row[], { keyPosition }: Target): Row[] {
  const seen = new Set<Datum>([null]);
  return rows.filter((row) => !seen.has(row[keyPosition]) && seen.add(row[keyPosition]));
}

function storedRow(writer: TableWriter, { keyPosition, rowPosition, table }: Target, row: Row): RowImage {
  return writer.stored(row[keyPosition] as Bytes, row.slice(rowPosition, rowPosition + table.info.columns.length));
}

/** The row as the statement's earlier writes have left it. Nothing once it is deleted. */
function latestVersion({ rewritten }: WriteScope, read: RowImage): RowImage | undefined {
  return rewritten.has(read.key) ? rewritten.get(read.key) : read;
}

function deleter(ignore: boolean, isJoin: boolean): TargetWriter {
  return async (_, writer, target, rows, counts) => {
    const { scope } = writer;
    const changes = rows.map((row) => ({ before: storedRow(writer, target, row) }));
    if (changes.length > 1) await writer.prepare(changes);
    for (const change of changes) {
      const before = latestVersion(scope, change.before);
      if (!before) continue;
      if (!ignore) await writer.write({ before });
      else if (!(await scope.attempt(() => writer.write({ before })))) continue;
      if (isJoin) scope.rewritten.set(change.before.key, undefined);
      counts.changed++;
    }
  };
}

function updater(ignore: boolean, isJoin: boolean): TargetWriter {
  return async ({ context, execution }, writer, target, rows, counts) => {
    const { scope, rules, table } = writer;
    const { assignments, rowPosition } = target;
    const changes: { before: RowImage; after: RowImage; number: number }[] = [];
    for (const source of rows) {
      const number = ++counts.matched;
      const before = storedRow(writer, target, source);
      const row = before.row.slice();
      // In one table, an assignment sees those to its left. In a join, all see the row as it was read.
      const seen = isJoin || assignments.length === 1 ? undefined : source.slice();
      for (const { position, assign } of assignments) {
        row[position] = assign(seen ?? source, context, number);
        if (seen) seen[rowPosition + position] = row[position];
      }
      const draft = (): void => {
        const after = draftUpdate(writer, before, row, assignments, number);
        if (after) changes.push({ before, after, number });
      };
      if (ignore) await scope.attempt(draft);
      else draft();
    }
    if (changes.length > 1) await writer.prepare(changes);
    const movesId = assignments.some(({ position }) => position === rules.autoIncrementPosition);
    for (const planned of changes) {
      const change = scope.rewritten.has(planned.before.key) ? redraft(writer, planned, assignments) : planned;
      if (!change) continue;
      if (!ignore) await writer.write(change);
      else if (!(await scope.attempt(() => writer.write(change)))) continue;
      if (isJoin) scope.rewritten.set(planned.before.key, change.after);
      if (movesId)
        await new AutoIncrementer(execution, table, rules.autoIncrementPosition).skipTo(
          change.after.row[rules.autoIncrementPosition],
        );
      counts.changed++;
    }
  };
}

/** Lays the assigned values over a row that a cascade, or another alias of its table, has changed meanwhile. */
function redraft(
  writer: TableWriter,
  planned: Required<RowChange> & { number: number },
  assignments: readonly ColumnAssignment[],
): Required<RowChange> | undefined {
  const before = latestVersion(writer.scope, planned.before);
  if (!before) return undefined;
  const row = before.row.slice();
  for (const { position } of assignments) row[position] = planned.after.row[position];
  const after = draftUpdate(writer, before, row, assignments, planned.number);
  return after && { before, after };
}
