/** The data that random statements run over: every type, with its edge values, and indexes to take other paths. */

interface Column {
  readonly type: string;
  readonly values: readonly string[];
}

function column(type: string, values: string): Column {
  return { type, values: values.split('|') };
}

export const COLUMNS: Readonly<Record<string, Column>> = {
  ti: column('TINYINT', '0|1|-1|127|-128|5|2'),
  i: column('INT', '0|1|2|-7|100|2147483647|-2147483648'),
  bi: column('BIGINT', '0|3|-1|9007199254740993|9223372036854775807|-9223372036854775807|20240229'),
  ui: column('INT UNSIGNED', '0|1|2|255|4294967295|7'),
  ub: column('BIGINT UNSIGNED', '0|2|9223372036854775808|18446744073709551615|100'),
  de: column('DECIMAL(10,3)', '0|1|-1.5|2.5|0.001|9999999.999|-12.345'),
  dw: column('DECIMAL(30,10)', '0|1|-0.0000000005|12345678901234567890.0123456789|2.5|100'),
  f: column('FLOAT', '0|1|-1.5|0.1|16777216|2.5'),
  r: column('DOUBLE', '0|1|-2.5|0.1|3.5|1e15|1.2345678901234567e-7|1e100'),
  s: column('VARCHAR(20)', "''|'a'|'A'|'ab '|' 12'|'1.5e1'|'héllo wörld'|'a,b,c'|'-3x'|'😀a'"),
  sg: column('VARCHAR(20) COLLATE utf8mb4_general_ci', "''|'a'|'A'|'á'|'ab '|'Straße'|'b'|'HÉLLO'"),
  su: column('CHAR(10) COLLATE utf8mb4_unicode_ci', "''|'a'|'Ä'|'ss'|'ß'|'b c'|'Œ'"),
  sl: column('VARCHAR(10) CHARACTER SET latin1 COLLATE latin1_swedish_ci', "''|'a'|'Å'|'é'|'Z'|'ü'|'€5'"),
  tx: column('TEXT', "''|'a'|'a%b'|'line one'|'007'"),
  vb: column('VARBINARY(10)', "''|'a'|'A'|'a '|x'00ff'|'12'"),
  d: column('DATE', "'2024-02-29'|'2023-01-01'|'1999-12-31'|'2021-01-03'|'1000-01-01'|'9999-12-31'"),
  dt: column('DATETIME', "'2024-02-29 00:00:00'|'2023-12-31 23:59:59'|'1970-01-02 03:04:05'|'2000-03-31 12:00:00'"),
  df: column('DATETIME(6)', "'2024-02-29 00:00:00'|'2024-01-31 23:59:59.999999'|'2001-09-09 01:46:40.123456'"),
  ts: column('TIMESTAMP(3) NULL', "'2024-02-29 00:00:00'|'2001-09-09 01:46:40.5'|'2037-12-31 23:59:59.125'"),
  tm: column('TIME', "'00:00:00'|'12:34:56'|'-01:00:01'|'200:59:59'|'25:00:00'"),
  tf: column('TIME(3)', "'00:00:00.5'|'12:34:56'|'-00:00:00.125'|'23:59:59.999'"),
  y: column('YEAR', '1901|1999|2024|2155'),
  b: column('BIT(8)', "b'0'|b'1'|b'1100001'|b'11111111'"),
  e: column("ENUM('b','a','10')", "'b'|'a'|'10'"),
  st: column("SET('a','b','c')", "''|'a'|'b,c'|'a,b,c'"),
  j: column('JSON', `'{"a": 1, "b": [1, 2, {"c": "x"}]}'|'[1, "a", null, [2]]'|'{"a": "é", "c": {"a": true}}'|'[]'`),
};

const INDEXES = ['i', 'bi', 'ub', 'de', 'r', 's', 'sg', 'su', 'sl', 'd', 'df', 'ts', 'tm', 'e', 'ti, ui', 'tx(2)'];

/** Statements that create table `name`, with `pick` choosing each value. */
export function createTable(name: string, rows: number, pick: (values: readonly string[]) => string): string[] {
  const definitions = Object.entries(COLUMNS).map(([columnName, { type }]) => `${columnName} ${type}`);
  const tuples = Array.from(
    { length: rows },
    (_, id) => `(${id}, ${Object.values(COLUMNS).map(({ values }) => pick([...values, 'NULL']))})`,
  );
  return [`CREATE TABLE ${name} (id INT PRIMARY KEY, ${definitions})`, `INSERT INTO ${name} VALUES ${tuples}`];
}

export function addIndexes(name: string): string {
  return `ALTER TABLE ${name} ${INDEXES.map((parts) => `ADD KEY (${parts})`)}`;
}
