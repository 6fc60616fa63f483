import { notSupported } from '../../lib/types/sql-error.ts';
import type { TypeName } from './ast/query.ts';
import type { Cursor } from './cursor.ts';
import { wordSet } from './keywords.ts';

type Draft = { -readonly [Field in keyof TypeName]: TypeName[Field] };

const PLAIN_TYPES = wordSet(`
  TINYINT SMALLINT MEDIUMINT INT BIGINT DECIMAL FLOAT DOUBLE BIT CHAR VARCHAR TINYTEXT TEXT MEDIUMTEXT LONGTEXT DATE
  DATETIME TIMESTAMP TIME YEAR ENUM SET JSON
`);
const SPATIAL_TYPES = wordSet(`
  GEOMETRY POINT LINESTRING POLYGON MULTIPOINT MULTILINESTRING MULTIPOLYGON GEOMETRYCOLLECTION GEOMCOLLECTION
`);
const NATIONAL_CHARSET = 'utf8mb3';
const SYNONYMS: ReadonlyMap<string, TypeName> = new Map([
  ['INTEGER', { name: 'int' }],
  ['INT1', { name: 'tinyint' }],
  ['INT2', { name: 'smallint' }],
  ['INT3', { name: 'mediumint' }],
  ['INT4', { name: 'int' }],
  ['INT8', { name: 'bigint' }],
  ['MIDDLEINT', { name: 'mediumint' }],
  ['BOOL', { name: 'tinyint', length: 1 }],
  ['BOOLEAN', { name: 'tinyint', length: 1 }],
  ['DEC', { name: 'decimal' }],
  ['NUMERIC', { name: 'decimal' }],
  ['FIXED', { name: 'decimal' }],
  ['REAL', { name: 'double' }],
  ['FLOAT4', { name: 'float' }],
  ['FLOAT8', { name: 'double' }],
  ['CHARACTER', { name: 'char' }],
  ['NCHAR', { name: 'char', charset: NATIONAL_CHARSET }],
  ['NVARCHAR', { name: 'varchar', charset: NATIONAL_CHARSET }],
  ['LONG', { name: 'mediumtext' }],
  ['BINARY', { name: 'char', charset: 'binary' }],
  ['VARBINARY', { name: 'varchar', charset: 'binary' }],
  ['TINYBLOB', { name: 'tinytext', charset: 'binary' }],
  ['BLOB', { name: 'text', charset: 'binary' }],
  ['MEDIUMBLOB', { name: 'mediumtext', charset: 'binary' }],
  ['LONGBLOB', { name: 'longtext', charset: 'binary' }],
]);
const CAST_TARGETS = wordSet('BINARY CHAR NCHAR DATE DATETIME TIME YEAR DECIMAL DEC DOUBLE FLOAT REAL JSON');

export function parseTypeName(cursor: Cursor): TypeName {
  const type = parseBaseType(cursor);
  if (type.name === 'enum' || type.name === 'set') {
    type.members = cursor.parenthesized(() => cursor.list(() => cursor.string()));
  } else if (cursor.accept('(')) {
    type.length = cursor.integer();
    if (cursor.accept(',')) type.scale = cursor.integer();
    cursor.expect(')');
  } else if (type.name === 'varchar') {
    cursor.fail();
  }
  while (parseAttribute(cursor, type));
  return type;
}

export function parseCastTarget(cursor: Cursor): TypeName {
  const sign = cursor.acceptAny('SIGNED', 'UNSIGNED');
  if (sign) {
    cursor.acceptAny('INTEGER', 'INT');
    return { name: 'bigint', unsigned: sign === 'UNSIGNED' };
  }
  const type = CAST_TARGETS.has(cursor.token.key) ? parseTypeName(cursor) : cursor.fail();
  if (cursor.at('ARRAY')) throw notSupported('multi-valued indexes');
  return type;
}

function parseBaseType(cursor: Cursor): Draft {
  const national = cursor.accept('NATIONAL');
  const { key } = cursor.token;
  if (SPATIAL_TYPES.has(key)) throw notSupported(`spatial type ${key}`);
  const type: Draft = {
    ...(PLAIN_TYPES.has(key) ? { name: key.toLowerCase() } : (SYNONYMS.get(key) ?? cursor.fail())),
  };
  cursor.advance();
  if (national) type.charset = NATIONAL_CHARSET;
  if (key === 'DOUBLE') cursor.accept('PRECISION');
  if (key === 'LONG' && cursor.acceptAny('VARCHAR', 'VARBINARY') === 'VARBINARY') type.charset = 'binary';
  if (type.name === 'char' && cursor.acceptAny('VARYING', 'VARCHAR')) type.name = 'varchar';
  return type;
}

function parseAttribute(cursor: Cursor, type: Draft): boolean {
  if (cursor.accept('UNSIGNED')) type.unsigned = true;
  else if (cursor.accept('ZEROFILL')) Object.assign(type, { unsigned: true, zerofill: true });
  else if (cursor.accept('BINARY')) type.binaryCollation = true;
  else if (cursor.accept('ASCII')) type.charset = 'latin1';
  else if (cursor.acceptCharsetKeyword()) type.charset = cursor.optionName();
  else if (cursor.accept('COLLATE')) type.collation = cursor.optionName();
  else return cursor.accept('SIGNED');
  return true;
}
