/** Runs the same random statements on two servers and reports those that they answer differently. */
import mysql, { type Connection } from 'mysql2/promise';
import { SeededRandom } from '../../../components/lib/host/simulated/seeded-random.ts';
import { randomStatement } from './grammar.ts';
import { addIndexes, createTable } from './tables.ts';

export interface Difference {
  readonly sql: string;
  /** The rows that only this server returned, or its error. */
  readonly ours: readonly string[];
  readonly theirs: readonly string[];
}

export interface Report {
  readonly statements: number;
  /** How many both servers refused with the same error. */
  readonly errors: number;
  readonly differences: readonly Difference[];
}

const STATEMENTS_PER_DATA_SET = 1000;
const SESSION = [
  'DROP DATABASE IF EXISTS differential',
  'CREATE DATABASE differential CHARACTER SET utf8mb4 COLLATE utf8mb4_bin',
  'USE differential',
  'SET NAMES utf8mb4 COLLATE utf8mb4_bin',
  "SET time_zone = '+02:00', sql_mode = 'STRICT_TRANS_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO'",
];

/** The oracle has no indexes and takes no shortcuts: a wrong answer from its optimizer would prove nothing. */
const PLAINEST_PLANS = "SET optimizer_switch = 'subquery_cache=off,semijoin=off,materialization=off,exists_to_in=off'";

/** Each row as the bytes that the server sent, but for the sign of a zero, which MariaDB drops and MySQL keeps. */
async function answer(connection: Connection, sql: string): Promise<string[]> {
  try {
    const [rows] = await connection.query({ sql, rowsAsArray: true, typeCast: (field) => field.string('latin1') });
    const lines = (rows as unknown[]).map((row) => JSON.stringify(row).replaceAll('"-0"', '"0"'));
    return /ORDER BY [^)]* LIMIT/.test(sql) ? lines.map((line, position) => `${position}: ${line}`) : lines.sort();
  } catch (error) {
    const { errno, fatal } = error as { errno: number; fatal?: boolean };
    if (fatal) throw error;
    return [`error ${errno}`];
  }
}

function without(lines: readonly string[], others: readonly string[]): string[] {
  const unmatched = [...others];
  return lines.filter((line) => !unmatched.includes(line) || !unmatched.splice(unmatched.indexOf(line), 1));
}

export async function compareServers(
  ourPort: number,
  theirPort: number,
  seed: number,
  statements: number,
  onDifference?: (difference: Difference) => void,
): Promise<Report> {
  const connections = await Promise.all(
    [ourPort, theirPort].map((port) => mysql.createConnection({ host: '127.0.0.1', port, user: 'root' })),
  );
  const random = new SeededRandom(seed);
  const differences: Difference[] = [];
  let errors = 0;
  try {
    for (let done = 0; done < statements; done++) {
      if (done % STATEMENTS_PER_DATA_SET === 0) {
        const tables = ['t', 'u'].flatMap((name) => createTable(name, 12, (values) => random.pick(values)));
        for (const sql of [...SESSION, ...tables])
          await Promise.all(connections.map((connection) => connection.query(sql)));
        for (const name of ['t', 'u']) await connections[0].query(addIndexes(name));
        await connections[1].query(PLAINEST_PLANS);
      }
      const sql = randomStatement(random);
      const [ours, theirs] = await Promise.all(connections.map((connection) => answer(connection, sql)));
      if (ours.join() === theirs.join()) {
        if (ours[0]?.startsWith('error')) errors++;
        continue;
      }
      const difference = { sql, ours: without(ours, theirs), theirs: without(theirs, ours) };
      differences.push(difference);
      onDifference?.(difference);
    }
  } finally {
    for (const connection of connections) connection.destroy();
  }
  return { statements, errors, differences };
}
