/**
 * The states that a table passes through in ALTER TABLE, after F1's online schema change. This file decides; it reads
 * no row and waits for nothing.
 *
 *     online     add-delete-only → add-write-only → reorganize → drop-write-only → drop-delete-only → done
 *     blocking   freeze → thaw → done
 *     on error   roll-back → done
 *
 * Any two neighbouring states can be in use at once without harm, and a job moves on only when every server has reached
 * its current one. What is added becomes public, and what is dropped stops being so, in the one step after
 * `reorganize`, so several changes in one statement appear together. A phase with nothing to do is skipped.
 *
 * A job blocks writers only when every row must move, or when the auto-increment counter is set.
 */
import type { ColumnInfo, SchemaState, TableInfo } from '../../lib/schema/table-info.ts';
import type { JobInfo, JobPhase } from '../catalog/objects.ts';
import { isDerived } from '../write/table-rules.ts';
import { successorOf } from './references.ts';

interface Identified {
  readonly id: number;
}

/** What `table` has and `other` lacks. */
export function extras(
  table: TableInfo,
  other: TableInfo,
): Pick<TableInfo, 'columns' | 'indexes' | 'foreignKeys' | 'checks'> {
  const missingFrom = <Item extends Identified>(items: readonly Item[], others: readonly Identified[]): Item[] =>
    items.filter((item) => !others.some(({ id }) => id === item.id));
  return {
    columns: missingFrom(table.columns, other.columns),
    indexes: missingFrom(table.indexes, other.indexes),
    foreignKeys: missingFrom(table.foreignKeys, other.foreignKeys),
    checks: missingFrom(table.checks, other.checks),
  };
}

export function withoutCopies(table: TableInfo): TableInfo {
  return { ...table, columns: table.columns.map(({ copyOf: _, ...column }) => column) };
}

function isBlocking({ before, after, nextAutoIncrement }: JobInfo): boolean {
  return before.id !== after.id || nextAutoIncrement !== undefined;
}

/** Whether existing rows must be rewritten, indexed or checked. */
function needsBackfill({ before, after, checksForeignKeys }: JobInfo): boolean {
  const { columns, indexes, foreignKeys, checks } = extras(after, before);
  return (
    indexes.length > 0 ||
    columns.some(isDerived) ||
    checks.some((check) => check.enforced) ||
    (checksForeignKeys && foreignKeys.length > 0)
  );
}

/** The job's phases, in order. */
function phasesOf(job: JobInfo): JobPhase[] {
  const added = extras(job.after, job.before);
  const dropped = extras(job.before, job.after);
  const phases: Record<Exclude<JobPhase, 'roll-back'>, boolean> = {
    'add-delete-only': added.indexes.length > 0,
    'add-write-only': Object.values(added).some((items) => items.length > 0),
    reorganize: needsBackfill(job),
    freeze: isBlocking(job),
    thaw: job.before.id !== job.after.id,
    'drop-write-only': dropped.columns.length + dropped.indexes.length > 0,
    'drop-delete-only': dropped.indexes.length > 0,
  };
  return phases.thaw
    ? ['freeze', 'thaw']
    : (Object.keys(phases) as (keyof typeof phases)[]).filter((phase) => phases[phase]);
}

/** Nothing when one step is enough. */
export function firstPhase(job: JobInfo): JobPhase | undefined {
  return phasesOf(job)[0];
}

export function nextPhase(job: JobInfo): JobPhase | undefined {
  const phases = phasesOf(job);
  return job.phase === 'roll-back' ? undefined : phases[phases.indexOf(job.phase) + 1];
}

/** Whether statements see the new definition. From then on the job cannot be undone. */
export function isPublished(phase: JobPhase | undefined): boolean {
  return phase === undefined || phase === 'thaw' || phase.startsWith('drop-');
}

export function tableIn(job: JobInfo, phase: JobPhase | undefined): TableInfo {
  const { before, after } = job;
  const copies = before.id !== after.id;
  // IDs that were used for a while are not used again.
  const old = { ...before, lastColumnId: after.lastColumnId, lastIndexId: after.lastIndexId };
  const renewed = { ...withoutCopies(after), autoIdEpoch: (after.autoIdEpoch ?? 0) + Number(isBlocking(job)) };
  switch (phase) {
    case 'add-delete-only':
    case 'roll-back':
      return copies
        ? old
        : alongside(old, { ...extras(after, before), foreignKeys: [], checks: [] }, 'delete-only', phase);
    case 'add-write-only':
    case 'reorganize':
      return alongside(old, extras(after, before), 'write-only', phase);
    case 'freeze':
      return { ...(copies ? old : tableIn(job, 'reorganize')), frozen: true };
    case 'thaw':
      return { ...renewed, frozen: true };
    case 'drop-write-only':
    case 'drop-delete-only': {
      const dropped = extras(before, after);
      const columns = dropped.columns.map((column) => derivedFromSuccessor(column, after));
      return alongside(
        renewed,
        { columns, indexes: dropped.indexes, foreignKeys: [], checks: [] },
        phase === 'drop-write-only' ? 'write-only' : 'delete-only',
        phase,
      );
    }
    case undefined:
      return job.error ? old : renewed;
  }
}

/** Servers one step behind still read the old column, so it is kept up from the new one. */
function derivedFromSuccessor(column: ColumnInfo, after: TableInfo): ColumnInfo {
  const successor = successorOf(after, column);
  return successor && !column.generated ? { ...column, copyOf: { columnId: successor.id, exact: false } } : column;
}

/** Columns are always written, since a row is written whole and its index entries must match what it holds. */
function alongside(table: TableInfo, extra: ReturnType<typeof extras>, state: SchemaState, phase: JobPhase): TableInfo {
  const inState = <Item>(items: readonly Item[], chosen: SchemaState): Item[] =>
    items.map((item) => ({ ...item, state: chosen }));
  const columns = phase === 'roll-back' ? extra.columns.map(withoutDemands) : extra.columns;
  return {
    ...table,
    columns: [...table.columns, ...inState(columns, 'write-only')],
    indexes: [
      ...table.indexes,
      ...inState(
        extra.indexes.filter((index) => !index.clustered),
        state,
      ),
    ],
    foreignKeys: [...table.foreignKeys, ...inState(extra.foreignKeys, state)],
    checks: [...table.checks, ...inState(extra.checks, state)],
  };
}

/** A column on its way back out must not make writes fail. */
function withoutDemands(column: ColumnInfo): ColumnInfo {
  return { ...column, nullable: true, generated: undefined, copyOf: undefined };
}
