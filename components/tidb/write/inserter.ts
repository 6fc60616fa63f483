import type { Handle } from '../../lib/codec/table-key.ts';
import { intHandle } from '../../lib/codec/table-key.ts';
import type { Datum, Row } from '../../lib/types/datum.ts';
import type { Integer } from '../../lib/types/integer.ts';
import { toInteger } from '../../lib/types/integer.ts';
import { DENSE } from '../catalog/auto-id.ts';
import type { Table } from '../catalog/table.ts';
import type { Execution } from '../session/execution.ts';
import type { WriteAccess } from '../transaction/data-access.ts';
import type { ColumnAssignment } from './assignments.ts';
import { draftUpdate } from './assignments.ts';
import { AutoIncrementer } from './auto-increment.ts';
import { isIgnorable, outsideNamedPartitions } from './errors.ts';
import type { RowImage } from './row-image.ts';
import { sameRow } from './row-image.ts';
import type { Conflict } from './table-writer.ts';
import { TableWriter } from './table-writer.ts';
import type { WriteResult } from './write.ts';
import { WriteScope } from './write-scope.ts';

export interface InsertRules {
  readonly ignore: boolean;
  /** What becomes of a row that has a unique value of a new one. The assignments read both rows, then the source's. */
  readonly onDuplicate: 'fail' | 'replace' | readonly ColumnAssignment[];
  /** Even a lax `sql_mode` refuses a NULL for a NOT NULL column, as it does in a single-row INSERT. */
  readonly refusesNull?: boolean;
  /** From PARTITION (...). */
  readonly partitions?: readonly Table[];
}

interface NewRow {
  readonly after: RowImage;
  readonly number: number;
  readonly hasGeneratedId: boolean;
  readonly source: Row | undefined;
}

/** Where the rows of a batch come from. */
interface Origins {
  /** What error messages call the rows, where that is not their order. */
  readonly numbers?: readonly number[];
  /** The rows of a SELECT. */
  readonly sources?: readonly Row[];
}

/** Adds rows to a table, batch by batch, and counts what became of them. */
export class Inserter {
  records = 0;
  duplicates = 0;
  #affectedRows = 0;
  #firstGeneratedId: Integer | undefined;
  #lastId: Integer = 0;
  readonly #execution: Execution;
  readonly #rules: InsertRules;
  readonly #writer: TableWriter;
  readonly #autoIncrementer: AutoIncrementer | undefined;

  constructor(access: WriteAccess, table: Table, rules: InsertRules) {
    this.#execution = access.execution;
    this.#rules = rules;
    this.#writer = new TableWriter(new WriteScope(access, rules.ignore || rules.onDuplicate !== 'fail'), table);
    const position = this.#writer.rules.autoIncrementPosition;
    this.#autoIncrementer = position < 0 ? undefined : new AutoIncrementer(access.execution, table, position);
  }

  async add(rows: readonly Datum[][], { numbers, sources }: Origins = {}): Promise<void> {
    if (rows.length === 0) return;
    const { table, scope } = this.#writer;
    const isGenerated = await this.#autoIncrementer?.fill(rows);
    const firstRowId = table.hasRowId
      ? await this.#execution.instance.autoIds.rowId(table).allocate(rows.length, DENSE)
      : undefined;
    const drafts: NewRow[] = [];
    for (const [at, row] of rows.entries()) {
      const number = numbers?.[at] ?? this.records + at + 1;
      const after = this.#draft(
        row,
        number,
        firstRowId === undefined ? '' : intHandle(toInteger(firstRowId + BigInt(at))),
      );
      if (after) drafts.push({ after, number, hasGeneratedId: isGenerated?.[at] ?? false, source: sources?.[at] });
    }
    this.records += rows.length;
    if (drafts.length > 1) await this.#writer.prepare(drafts);
    for (const draft of drafts) {
      if (!this.#rules.ignore) await this.#write(draft);
      else if (!(await scope.attempt(() => this.#write(draft)))) this.duplicates++;
    }
    scope.forgetClaims();
  }

  finish(info?: string): WriteResult {
    const { chosenInsertId } = this.#execution.session;
    const lastInsertId = this.#firstGeneratedId ?? chosenInsertId ?? this.#lastId;
    return { kind: 'ok', affectedRows: this.#affectedRows, lastInsertId, info, generatedId: this.#firstGeneratedId };
  }

  #draft(row: Datum[], number: number, handle: Handle): RowImage | undefined {
    const { context } = this.#execution;
    const { ignore, refusesNull = false, partitions } = this.#rules;
    try {
      this.#writer.rules.replaceNulls(row, context, context.strict || refusesNull);
      const after = this.#writer.draft(row, number, handle);
      if (partitions && !partitions.includes(after.table)) throw outsideNamedPartitions();
      return after;
    } catch (error) {
      if (!ignore || !isIgnorable(error)) throw error;
      context.warn(error);
      return undefined;
    }
  }

  async #write(draft: NewRow): Promise<void> {
    const writer = this.#writer;
    const { onDuplicate } = this.#rules;
    while (onDuplicate !== 'fail') {
      await writer.claim(draft);
      const conflict = writer.findConflict(draft.after);
      if (!conflict) break;
      const before = await writer.load(conflict.recordKey);
      if (onDuplicate !== 'replace') return this.#update(before, draft, onDuplicate);
      await writer.write({ before });
      if (sameRow(before.row, draft.after.row) && isReplacedInPlace(writer, conflict)) continue;
      this.duplicates++;
      this.#affectedRows++;
    }
    await writer.write(draft);
    this.#affectedRows++;
    this.#noteId(draft.after.row);
    if (draft.hasGeneratedId) this.#firstGeneratedId ??= this.#lastId;
  }

  async #update(
    before: RowImage,
    { after: inserted, number, source = [] }: NewRow,
    assignments: readonly ColumnAssignment[],
  ): Promise<void> {
    const { context, session } = this.#execution;
    const both = [...before.row, ...inserted.row, ...source];
    for (const { position, assign } of assignments) both[position] = assign(both, context, number);
    const after = draftUpdate(this.#writer, before, both.slice(0, before.row.length), assignments, number);
    if (!after) {
      if (session.login.foundRows) this.#affectedRows++;
      return;
    }
    await this.#writer.write({ before, after });
    this.#affectedRows += 2;
    this.duplicates++;
    this.#noteId(after.row);
    await this.#autoIncrementer?.skipTo(this.#lastId);
  }

  #noteId(row: Row): void {
    if (this.#autoIncrementer) this.#lastId = row[this.#writer.rules.autoIncrementPosition] as Integer;
  }
}

/** MySQL's REPLACE then updates the row rather than delete it, and does not count an update that changes nothing. */
function isReplacedInPlace({ table, scope }: TableWriter, { index }: Conflict): boolean {
  return (
    index === table.publicIndexes.findLast(({ unique }) => unique) &&
    scope.target.schema.referencesTo(table).length === 0
  );
}
