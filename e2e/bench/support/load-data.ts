import { randomInt } from 'node:crypto';
import { Readable } from 'node:stream';
import mysql from 'mysql2/promise';
import type { Dataset } from './sysbench.ts';

const CHUNK_BYTES = 64 << 10;

function filesOf(rows: number, rowsPerFile: number): Buffer[] {
  const digits = (groups: number): string => Array.from({ length: groups }, () => randomInt(1e10, 1e11)).join('-');
  return Array.from({ length: Math.ceil(rows / rowsPerFile) }, (_, file) => {
    const first = file * rowsPerFile;
    const line = (_: unknown, at: number): string => `${first + at}\t${randomInt(rows)}\t${digits(10)}\t${digits(5)}\n`;
    return Buffer.from(Array.from({ length: Math.min(rowsPerFile, rows - first) }, line).join(''));
  });
}

/** Each goes in a packet of its own, as when a client reads a file from its disk. */
function* chunksOf(file: Buffer): Generator<Buffer> {
  for (let start = 0; start < file.length; start += CHUNK_BYTES) yield file.subarray(start, start + CHUNK_BYTES);
}

/** Rows a second, into tables like sysbench's without the secondary index, each through a connection of its own. */
export async function loadData({ port, tables, rows }: Dataset, rowsPerFile: number): Promise<number> {
  const files = filesOf(rows, rowsPerFile);
  const load = async (_: unknown, at: number): Promise<void> => {
    const table = `loaded_${rowsPerFile}_${at}`;
    const sql = await mysql.createConnection({ host: '127.0.0.1', port, user: 'root', database: 'test' });
    try {
      await sql.query(`CREATE TABLE ${table} (id INT PRIMARY KEY, k INT NOT NULL, c CHAR(120), pad CHAR(60))`);
      for (const file of files) {
        const infileStreamFactory = () => Readable.from(chunksOf(file));
        await sql.query({ sql: `LOAD DATA LOCAL INFILE 'rows' INTO TABLE ${table}`, infileStreamFactory });
      }
    } finally {
      sql.destroy();
    }
  };
  const beganMs = performance.now();
  await Promise.all(Array.from({ length: tables }, load));
  return (1000 * tables * rows) / (performance.now() - beganMs);
}
