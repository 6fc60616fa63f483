/** TPC-H's data and queries, in Tideline and in DuckDB. */
import { execFileSync } from 'node:child_process';
import { createReadStream, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import type { Connection } from 'mysql2/promise';
import { PACKAGE_ROOT } from '../../../../components/lib/host/version.ts';
import { statementsIn } from '../inspect.fixture.ts';

const GENERATOR = 'tpchgen-cli==4.0.0';
const SCHEMA = statementsIn(join(import.meta.dirname, 'schema.sql'));
export const TABLES = SCHEMA.map((statement) => statement.split(' ')[2]);
/** Few enough to commit in one phase. */
const ROWS_PER_FILE = 4000;
const LINEITEM_ROWS = 6_000_000;
const ORDERS_ROWS = 1_500_000;

type TextRows = (string | null)[][];

export function tpchQueries(scale: number): string[] {
  return statementsIn(join(import.meta.dirname, 'queries.sql')).map((query) =>
    query.replace(':fraction', (0.0001 / scale).toFixed(10)),
  );
}

/** Installs the generator from PyPI at its first use. Each table becomes a folder of files, each one transaction's worth. */
export function generateTpch(scale: number, folder: string): string {
  const environment = join(PACKAGE_ROOT, 'node_modules/.cache/tpchgen');
  const generator = join(environment, 'bin/tpchgen-cli');
  if (!existsSync(generator)) {
    execFileSync('python3', ['-m', 'venv', environment]);
    execFileSync(join(environment, 'bin/pip'), ['install', '--quiet', GENERATOR]);
  }
  const generate = (tables: readonly string[], mostRows: number): void => {
    const size = [`--scale-factor=${scale}`, `--parts=${Math.ceil((scale * mostRows) / ROWS_PER_FILE)}`];
    execFileSync(generator, ['csv', ...size, `--tables=${tables}`, `--output-dir=${folder}`], { stdio: 'pipe' });
  };
  generate(['lineitem'], LINEITEM_ROWS);
  generate(
    TABLES.filter((table) => table !== 'lineitem'),
    ORDERS_ROWS,
  );
  return folder;
}

/** Into the connections' current database. They load side by side. */
export async function loadTpch(connections: readonly Connection[], folder: string): Promise<void> {
  for (const statement of SCHEMA) await connections[0].query(statement);
  const files = TABLES.flatMap((table) =>
    readdirSync(join(folder, table))
      .sort(new Intl.Collator('en', { numeric: true }).compare)
      .map((name) => ({ table, path: join(folder, table, name) })),
  ).values();
  const load = async (connection: Connection): Promise<void> => {
    for (const { table, path } of files) {
      await connection.query({
        sql: `LOAD DATA LOCAL INFILE 'part' INTO TABLE ${table} FIELDS TERMINATED BY ',' OPTIONALLY ENCLOSED BY '"' IGNORE 1 LINES`,
        infileStreamFactory: () => createReadStream(path),
      });
    }
  };
  await Promise.all(connections.map(load));
  await connections[0].query(`ANALYZE TABLE ${TABLES}`);
}

export async function queryTideline(connection: Connection, sql: string): Promise<TextRows> {
  const [rows] = await connection.query({ sql, rowsAsArray: true, typeCast: (field) => field.string() });
  return rows as TextRows;
}

/** In memory, on one thread. */
export async function openDuckDb(folder: string): Promise<{ query(sql: string): Promise<TextRows>; close(): void }> {
  const instance = await DuckDBInstance.create(':memory:', { threads: '1', autoinstall_known_extensions: 'false' });
  const connection = await instance.connect();
  for (const [at, table] of TABLES.entries()) {
    await connection.run(SCHEMA[at].replace(/,\s+PRIMARY KEY \(.*?\)/, ''));
    await connection.run(`COPY ${table} FROM '${join(folder, table)}/*.csv' (HEADER)`);
  }
  return {
    async query(sql) {
      const rows = (await connection.runAndReadAll(sql)).getRows();
      return rows.map((row) => row.map((value) => (value === null ? null : String(value))));
    },
    close() {
      connection.closeSync();
      instance.closeSync();
    },
  };
}

/**
 * DuckDB's rows as MySQL would give them. It divides in floating point, where MySQL yields a DECIMAL with four more
 * digits, so a number with more digits than Tideline's is rounded to those. Every other value must be the same text.
 */
export function roundedLike(expected: TextRows, actual: TextRows): TextRows {
  return expected.map((row, line) =>
    row.map((value, column) => {
      const digits = /^-?\d+\.(\d{5,})$/.exec(actual[line]?.[column] ?? '')?.[1].length;
      const isExact = value === null || digits === undefined || value.split('.')[1]?.length === digits;
      return isExact ? value : Number(value).toFixed(digits);
    }),
  );
}
