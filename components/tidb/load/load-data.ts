/**
 * LOAD DATA LOCAL. The file streams from the client through `decode-file.ts` and `record-splitter.ts` into one
 * statement. Unlike in MySQL, LOCAL does not imply IGNORE: a line that does not fit stops the load, and is named.
 */

import type { Bytes } from '../../lib/codec/bytes.ts';
import type { Charset } from '../../lib/types/charset.ts';
import { getCharset } from '../../lib/types/charset.ts';
import { BINARY_COLLATION, getCollation } from '../../lib/types/collation.ts';
import { complain } from '../../lib/types/conversion-context.ts';
import type { Datum } from '../../lib/types/datum.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import { notSupported } from '../../lib/types/sql-error.ts';
import { columnConverter } from '../../lib/types/store.ts';
import { textType } from '../../lib/types/type-constructors.ts';
import { isBinaryString } from '../../lib/types/type-traits.ts';
import { firstInvalidUtf8 } from '../../lib/types/utf8.ts';
import type { Table } from '../catalog/table.ts';
import { fillSlots } from '../executor/run.ts';
import type { Result } from '../mysql/backend.ts';
import { localFilesDisabled } from '../mysql/errors.ts';
import type { ColumnName, Node } from '../parser/ast/query.ts';
import type { LoadData } from '../parser/ast/statement.ts';
import type { StatementPlan } from '../planner/plan-statement.ts';
import { planStatement, type StatementBinder } from '../planner/plan-statement.ts';
import type { Execution } from '../session/execution.ts';
import { globalValue } from '../session/variables.ts';
import { runAtomically } from '../transaction/atomically.ts';
import type { WriteAccess } from '../transaction/data-access.ts';
import { bindAssignments, positionOfColumn, rowTableOf } from '../write/assignments.ts';
import { inBatches } from '../write/batches.ts';
import { blankRows, targetPositions, writableTable } from '../write/insert.ts';
import { Inserter } from '../write/inserter.ts';
import type { WriteResult } from '../write/write.ts';
import { decodeFile } from './decode-file.ts';
import { nullInFile, tooFewFields, tooManyFields, unreadableFile } from './errors.ts';
import type { FileRecord } from './record-splitter.ts';
import { RecordSplitter } from './record-splitter.ts';

const FILE_TEXT = textType('longtext');
const FILE_BYTES = textType('longtext', BINARY_COLLATION);

type FieldReader = (row: Datum[], text: Bytes | null, execution: Execution, line: number) => void;

interface LoadPlan {
  readonly table: Table;
  /** The table row for one record. */
  rowOf(record: FileRecord): Datum[];
  readonly fieldCount: number;
}

export async function runLoadData(execution: Execution, statement: LoadData): Promise<Result> {
  const { session } = execution;
  if (!statement.local) throw notSupported('LOAD DATA without LOCAL');
  if (globalValue(execution.schema, 'local_infile') === 0) throw localFilesDisabled();
  const charset = statement.charset ? getCharset(statement.charset) : getCollation(session.databaseCollation).charset;
  const result = await runAtomically(execution, {
    locksFirst: meetsOtherRows(execution, statement),
    plan() {
      const table = writableTable(
        execution,
        statement.table,
        statement.onDuplicate === 'replace' ? ['INSERT', 'DELETE'] : ['INSERT'],
      );
      return planStatement(execution, (binder) => bindLoad(execution, binder, table, statement, charset));
    },
    run: (plan, access) => load(access, plan, statement, charset),
  });
  session.lastInsertId = result.generatedId ?? session.lastInsertId;
  return result;
}

/** A load that only adds rows needs no locks: whoever takes one of its keys first would have made it fail anyway. */
function meetsOtherRows(execution: Execution, statement: LoadData): boolean {
  const table = execution.findRelation(execution.qualify(statement.table));
  const onlyAdds = statement.onDuplicate !== 'replace' && statement.onDuplicate !== 'ignore';
  return !onlyAdds || table?.kind !== 'table' || table.info.foreignKeys.length > 0;
}

async function load(
  access: WriteAccess,
  plan: LoadPlan & StatementPlan,
  statement: LoadData,
  charset: Charset,
): Promise<WriteResult> {
  const { execution } = access;
  const { login, diagnostics } = execution.session;
  const replaces = statement.onDuplicate === 'replace';
  await fillSlots(plan, access);
  execution.isIrreversible = true;
  const inserter = new Inserter(access, plan.table, {
    ignore: statement.onDuplicate === 'ignore',
    onDuplicate: replaces ? 'replace' : 'fail',
  });
  const splitter = new RecordSplitter(statement.format);
  let toSkip = statement.ignoredLines;
  const add = (records: readonly FileRecord[]): Promise<void> => {
    // A blank line is a value only where a record has one field.
    const kept = records.slice(toSkip).filter(({ isBlank }) => !isBlank || plan.fieldCount === 1);
    toSkip = Math.max(toSkip - records.length, 0);
    return inBatches(access, kept, (batch) =>
      inserter.add(batch.map(plan.rowOf), { numbers: batch.map(({ line }) => line) }),
    );
  };
  for await (const chunk of decodeFile(login.client.readLocalFile(statement.file), charset)) {
    access.signal.throwIfAborted();
    await add(splitter.push(chunk));
  }
  await add(splitter.finish());
  const [deleted, skipped] = replaces ? [inserter.duplicates, 0] : [0, inserter.duplicates];
  return inserter.finish(
    `Records: ${inserter.records}  Deleted: ${deleted}  Skipped: ${skipped}  Warnings: ${diagnostics.count}`,
  );
}

function bindLoad(
  execution: Execution,
  binder: StatementBinder,
  table: Table,
  statement: LoadData,
  charset: Charset,
): LoadPlan {
  const { context, session } = execution;
  const type = charset.name === 'binary' ? FILE_BYTES : FILE_TEXT;
  const fields = statement.fields ?? table.columns.map(({ name }): Node => ({ kind: 'column', name }));
  const given = targetPositions(
    table,
    fields.flatMap((field) => (field.kind === 'column' ? [field.name] : [])),
  );
  // The SET clause is typed by what its variables will hold.
  for (const field of fields)
    if (field.kind === 'user-variable') session.userVariables.set(field.name, { type, value: null });
  const readers = fields.map((field) => fieldReader(table, field, type, charset));
  const assignments = bindAssignments(binder, table, statement.assignments, { tables: [rowTableOf(table)] });
  const blankRow = blankRows(table, [...given, ...assignments.map(({ position }) => position)]);
  function rowOf({ line, fields: values }: FileRecord): Datum[] {
    if (values.length !== readers.length) {
      complain(
        context,
        (values.length < readers.length ? tooFewFields : tooManyFields)(line, values.length, readers.length),
      );
    }
    const row = blankRow(context, line);
    for (const [at, read] of readers.entries()) read(row, values[at] ?? null, execution, line);
    for (const { position, assign } of assignments) row[position] = assign(row, context, line);
    return row;
  }
  return { table, rowOf, fieldCount: readers.length };
}

function fieldReader(table: Table, field: Node, type: FieldType, charset: Charset): FieldReader {
  if (field.kind === 'user-variable')
    return (_, value, { session }) => session.userVariables.set(field.name, { type, value });
  const position = positionOfColumn(table, (field as ColumnName).name);
  const column = table.info.columns[position];
  if (column.generated) return () => {};
  // A binary column takes the file's own bytes.
  const isBinary = isBinaryString(column.type) || column.type.kind === 'bit';
  const store = columnConverter(isBinary ? FILE_BYTES : type, column.type, column.name);
  const refusesNull = !column.nullable && !column.autoIncrement;
  return (row, text, { context }, line) => {
    if (text === null && refusesNull && context.strict) throw nullInFile(column.name, line);
    if (
      text !== null &&
      !isBinary &&
      context.strict &&
      charset.name.startsWith('utf8') &&
      firstInvalidUtf8(text) >= 0
    ) {
      throw unreadableFile(
        line,
        `column '${column.name}' is not valid UTF-8. Name the file's encoding with CHARACTER SET`,
      );
    }
    row[position] = store(
      isBinary && text !== null && charset.name === 'latin1' ? charset.encode(text) : text,
      context,
      line,
    );
  };
}
