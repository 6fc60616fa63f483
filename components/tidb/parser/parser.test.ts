import { expect, test } from 'vitest';
import { DEFAULT_DIALECT } from './lexer.ts';
import { parseStatement } from './parser.ts';

const parse = (sql, options = {}) => parseStatement(sql, options).statement;
const firstValue = (sql, dialect = {}) =>
  parse(`SELECT ${sql}`, { dialect: { ...DEFAULT_DIALECT, ...dialect } }).body.items[0].expression;

test('a version comment is code up to our version, and a comment beyond it', () => {
  expect(parse('/*!40101 SET NAMES latin1 */').items).toEqual([{ kind: 'names', charset: 'latin1' }]);
  expect(parse('/*!99999 SET NAMES latin1 */').kind).toBe('empty');
  expect(parse('/*M!999999\\- enable the sandbox mode */').kind).toBe('empty');
  expect(parse('CREATE TABLE t (a BIGINT /*T![auto_rand] AUTO_RANDOM(3) */)').columns[0].autoRandomBits).toBe(3);
});

test('a byte-order mark before a statement is skipped', () => {
  expect(parse('\xef\xbb\xbfUSE shop')).toEqual({ kind: 'use', database: 'shop' });
});

test('statements are separated by semicolons outside strings and comments', () => {
  const sql = "SELECT ';' -- ;\r\n; /* ; */ USE `a;b`;\r\n";
  const first = parseStatement(sql, { multiStatements: true });
  const second = parseStatement(sql, { multiStatements: true, offset: first.nextOffset });
  expect([first.text, second.statement.database, second.nextOffset]).toEqual(["SELECT ';'", 'a;b', undefined]);
  expect(() => parse(sql)).toThrow(/near 'USE/);
});

test('sql_mode changes how quotes, backslashes and pipes are read', () => {
  expect([firstValue('"a"').kind, firstValue('"a"', { ansiQuotes: true }).kind]).toEqual(['literal', 'column']);
  expect([firstValue("'\\n'").value, firstValue("'\\n'", { noBackslashEscapes: true }).value]).toEqual(['\n', '\\n']);
  expect([firstValue('a || b').kind, firstValue('a || b', { pipesAsConcat: true }).name]).toEqual([
    'logical',
    'concat',
  ]);
});

test('INTERVAL after a minus is a function only if it has several arguments', () => {
  expect(['a - INTERVAL(b, 1)', 'a - INTERVAL (MOD(b, 2)) DAY'].map((sql) => firstValue(sql).name)).toEqual([
    '-',
    'date_sub',
  ]);
});

test('a question mark is a value only in a prepared statement', () => {
  expect(parseStatement("SELECT ?, '?' LIMIT ?", { parameters: true }).parameterCount).toBe(2);
  expect(() => parse('SELECT ?')).toThrow(/syntax/);
});

test.each([
  ['SELECT 1\nFROM\nWHERE x', "near 'WHERE x' at line 3"],
  ["SELECT 'open", "near ''open' at line 1"],
  ['SELECT 1 /* open', "near '/* open' at line 1"],
  ['CREATE TABLE t (a INT, select INT)', "near 'select INT)' at line 1"],
])('a syntax error in %j says where it is', (sql, place) => {
  expect(() => parse(sql)).toThrow(place);
});
