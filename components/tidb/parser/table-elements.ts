/** Columns and constraints, as CREATE TABLE and ALTER TABLE write them. */
import { toText } from '../../lib/codec/bytes.ts';
import { notSupported } from '../../lib/types/sql-error.ts';
import type {
  CheckDefinition,
  ColumnDefinition,
  Constraint,
  ForeignKeyDefinition,
  IndexDefinition,
  ReferenceAction,
  StoredExpression,
  WrittenKeyPart,
} from './ast/ddl.ts';
import type { Cursor } from './cursor.ts';
import { wordSet } from './keywords.ts';
import { Precedence } from './precedence.ts';
import { parseTypeName } from './type-name.ts';

type Draft<Shape> = { -readonly [Field in keyof Shape]: Shape[Field] };
type ColumnDraft = Draft<ColumnDefinition> & { constraints: Constraint[] };

const CONSTRAINT_STARTS = wordSet('CONSTRAINT PRIMARY UNIQUE KEY INDEX FOREIGN CHECK FULLTEXT SPATIAL');
const DEFAULT_AUTO_RANDOM_BITS = 5;

export function atConstraint(cursor: Cursor): boolean {
  return CONSTRAINT_STARTS.has(cursor.token.key);
}

export function parseStoredExpression(cursor: Cursor, minPrecedence?: number): StoredExpression {
  const { start } = cursor.token;
  return { node: cursor.expression(minPrecedence), text: cursor.textFrom(start) };
}

export function parseColumnDefinition(cursor: Cursor): ColumnDefinition {
  const name = cursor.name();
  const serial = cursor.accept('SERIAL');
  const type = serial ? { name: 'bigint', unsigned: true } : parseTypeName(cursor);
  const column: ColumnDraft = { name, type, constraints: [] };
  if (serial) makeSerial(column);
  while (parseColumnAttribute(cursor, column) || parseColumnConstraint(cursor, column));
  return column;
}

export function parseColumnDefault(cursor: Cursor): ColumnDefinition['default'] {
  if (cursor.at('(')) return { ...cursor.parenthesized(parseStoredExpression), parenthesized: true };
  // A COLLATE that follows belongs to the column.
  return { ...parseStoredExpression(cursor, Precedence.collate + 1), parenthesized: false };
}

function makeSerial(column: ColumnDraft): void {
  Object.assign(column, { nullable: false, autoIncrement: true });
  column.constraints.push(keyOn(column, 'unique'));
}

function keyOn(column: ColumnDraft, role: IndexDefinition['role']): IndexDefinition {
  return { kind: 'index', role, parts: [{ kind: 'column', name: column.name, descending: false }] };
}

function parseColumnAttribute(cursor: Cursor, column: ColumnDraft): boolean {
  if (cursor.accept('NOT', 'NULL')) column.nullable = false;
  else if (cursor.accept('NULL')) column.nullable = true;
  else if (cursor.accept('DEFAULT')) column.default = parseColumnDefault(cursor);
  else if (cursor.accept('ON', 'UPDATE')) column.onUpdate = cursor.expression(Precedence.collate + 1);
  else if (cursor.accept('AUTO_INCREMENT')) column.autoIncrement = true;
  else if (cursor.accept('SERIAL', 'DEFAULT', 'VALUE')) makeSerial(column);
  else if (cursor.accept('AUTO_RANDOM')) column.autoRandomBits = parseAutoRandomBits(cursor);
  else if (cursor.accept('COMMENT')) column.comment = toText(cursor.string());
  else if (cursor.accept('COLLATE')) column.type = { ...column.type, collation: cursor.optionName() };
  else if (cursor.accept('GENERATED', 'ALWAYS', 'AS') || cursor.accept('AS')) column.generated = parseGenerated(cursor);
  else if (cursor.acceptAny('COLUMN_FORMAT', 'STORAGE')) cursor.anyName();
  else if (cursor.at('INVISIBLE')) throw notSupported('invisible columns');
  else return cursor.accept('VISIBLE');
  return true;
}

function parseAutoRandomBits(cursor: Cursor): number {
  return cursor.at('(') ? cursor.parenthesized(() => cursor.integer()) : DEFAULT_AUTO_RANDOM_BITS;
}

function parseGenerated(cursor: Cursor): ColumnDefinition['generated'] {
  const expression = cursor.parenthesized(parseStoredExpression);
  return { ...expression, stored: cursor.acceptAny('VIRTUAL', 'STORED') === 'STORED' };
}

function parseColumnConstraint(cursor: Cursor, column: ColumnDraft): boolean {
  if (cursor.accept('PRIMARY', 'KEY') || cursor.accept('KEY')) {
    const clustering = cursor.acceptAny('CLUSTERED', 'NONCLUSTERED');
    column.constraints.push({ ...keyOn(column, 'primary'), clustered: clustering && clustering === 'CLUSTERED' });
  } else if (cursor.accept('UNIQUE', 'KEY') || cursor.accept('UNIQUE')) {
    column.constraints.push(keyOn(column, 'unique'));
  } else if (cursor.at('CONSTRAINT') || cursor.at('CHECK')) {
    column.constraints.push(parseCheck(cursor, parseConstraintName(cursor)));
  } else if (cursor.at('REFERENCES')) {
    // In MySQL 8 a REFERENCES on a column defines no constraint.
    parseReference(cursor);
  } else {
    return false;
  }
  return true;
}

function parseConstraintName(cursor: Cursor): string | undefined {
  return cursor.accept('CONSTRAINT') && cursor.atName ? cursor.name() : undefined;
}

export function parseConstraint(cursor: Cursor): { constraint: Constraint; ifNotExists: boolean } {
  const name = parseConstraintName(cursor);
  if (cursor.at('CHECK')) return { constraint: parseCheck(cursor, name), ifNotExists: false };
  const isForeign = cursor.accept('FOREIGN', 'KEY');
  const role = isForeign ? 'plain' : parseIndexRole(cursor);
  const ifNotExists = cursor.accept('IF', 'NOT', 'EXISTS');
  const indexName = cursor.atName ? cursor.name() : undefined;
  const constraint: Constraint = isForeign
    ? { kind: 'foreign-key', name, indexName, columns: cursor.nameList(), ...parseReference(cursor) }
    : parseIndexBody(cursor, role, indexName ?? name);
  return { constraint, ifNotExists };
}

export function parseIndexRole(cursor: Cursor): IndexDefinition['role'] {
  if (cursor.at('FULLTEXT') || cursor.at('SPATIAL')) throw notSupported(`${cursor.token.key} indexes`);
  if (cursor.accept('PRIMARY', 'KEY')) return 'primary';
  const unique = cursor.accept('UNIQUE');
  if (!(cursor.acceptAny('KEY', 'INDEX') || unique)) cursor.fail();
  return unique ? 'unique' : 'plain';
}

/** Every index is ordered, whichever structure is asked for, as in InnoDB. */
export function acceptIndexType(cursor: Cursor): boolean {
  return cursor.accept('USING', 'BTREE') || cursor.accept('USING', 'HASH');
}

export function parseIndexBody(cursor: Cursor, role: IndexDefinition['role'], name?: string): IndexDefinition {
  acceptIndexType(cursor);
  const parts = cursor.parenthesized(() => cursor.list(parseKeyPart));
  const index: Draft<IndexDefinition> = { kind: 'index', role, name, parts };
  for (;;) {
    if (cursor.accept('COMMENT')) index.comment = toText(cursor.string());
    else if (cursor.accept('CLUSTERED')) index.clustered = true;
    else if (cursor.accept('NONCLUSTERED')) index.clustered = false;
    else if (cursor.accept('INVISIBLE')) index.invisible = true;
    else if (cursor.accept('KEY_BLOCK_SIZE', '=') || cursor.accept('KEY_BLOCK_SIZE')) cursor.integer();
    else if (!(cursor.accept('VISIBLE') || acceptIndexType(cursor))) return index;
  }
}

function parseKeyPart(cursor: Cursor): WrittenKeyPart {
  const parseDescending = (): boolean => cursor.acceptAny('ASC', 'DESC') === 'DESC';
  if (cursor.at('(')) {
    return {
      kind: 'expression',
      expression: cursor.parenthesized(parseStoredExpression),
      descending: parseDescending(),
    };
  }
  const name = cursor.name();
  const prefixLength = cursor.at('(') ? cursor.parenthesized(() => cursor.integer()) : undefined;
  return { kind: 'column', name, prefixLength, descending: parseDescending() };
}

function parseCheck(cursor: Cursor, name: string | undefined): CheckDefinition {
  cursor.expect('CHECK');
  const expression = cursor.parenthesized(parseStoredExpression);
  cursor.accept('ENFORCED');
  return { kind: 'check', name, expression, enforced: !cursor.accept('NOT', 'ENFORCED') };
}

function parseReference(cursor: Cursor): Omit<ForeignKeyDefinition, 'kind' | 'columns'> {
  cursor.expect('REFERENCES');
  const parent = cursor.tableName();
  const parentColumns = cursor.at('(') ? cursor.nameList() : [];
  if (cursor.accept('MATCH') && !cursor.accept('SIMPLE')) throw notSupported(`MATCH ${cursor.token.key}`);
  let onDelete: ReferenceAction | undefined;
  let onUpdate: ReferenceAction | undefined;
  for (;;) {
    if (cursor.accept('ON', 'DELETE')) onDelete = parseReferenceAction(cursor);
    else if (cursor.accept('ON', 'UPDATE')) onUpdate = parseReferenceAction(cursor);
    else return { parent, parentColumns, onDelete, onUpdate };
  }
}

function parseReferenceAction(cursor: Cursor): ReferenceAction {
  if (cursor.accept('NO', 'ACTION')) return 'no action';
  if (cursor.accept('SET', 'NULL')) return 'set null';
  if (cursor.at('SET', 'DEFAULT')) throw notSupported('the referential action SET DEFAULT');
  return cursor.expectAny('RESTRICT', 'CASCADE') === 'CASCADE' ? 'cascade' : 'restrict';
}
