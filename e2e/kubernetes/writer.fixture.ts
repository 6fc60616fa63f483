/** A client that inserts rows without pause through the TiDB Service, and remembers which were acknowledged. */
import { setTimeout as sleep } from 'node:timers/promises';
import { until } from './command.ts';

const CONNECTIONS = 2;
const STATEMENT_TIMEOUT_MS = 45_000;
const MAX_RUN_MS = 30 * 60_000;

/** Rows go to the table's Regions in turn, so that a pause of any store is felt. */
const REGIONS = 15;
const IDS_PER_REGION = 1_000_000;

export class Writer {
  acknowledged = [];
  failures = [];
  #cluster;
  #loops = [];
  #rows = 0;
  #stopAtMs = Date.now() + MAX_RUN_MS;

  constructor(cluster) {
    this.#cluster = cluster;
  }

  async start() {
    await this.#cluster.query(
      'CREATE DATABASE journal',
      'CREATE TABLE journal.entries (id BIGINT PRIMARY KEY, body VARCHAR(200))',
      `SPLIT TABLE journal.entries BETWEEN (0) AND (${REGIONS * IDS_PER_REGION}) REGIONS ${REGIONS}`,
    );
    this.#loops = Array.from({ length: CONNECTIONS }, () => this.#write());
    await this.progresses();
  }

  /** Resolves once more writes have been acknowledged. */
  async progresses() {
    const goal = this.acknowledged.length + 20;
    await until('writes to be acknowledged', () => this.acknowledged.length >= goal);
  }

  /** The acknowledged rows that the table does not have. */
  async lostRows() {
    const acknowledged = [...this.acknowledged];
    const stored = new Set((await this.#cluster.query('SELECT id FROM journal.entries')).map(({ id }) => id));
    return acknowledged.filter((id) => !stored.has(id));
  }

  async stop() {
    this.#stopAtMs = 0;
    await Promise.all(this.#loops);
  }

  async #write() {
    let connection = null;
    while (Date.now() < this.#stopAtMs) {
      const id = (++this.#rows % REGIONS) * IDS_PER_REGION + this.#rows;
      try {
        connection ??= (await this.#cluster.connect()).on('error', () => {});
        const sql = 'INSERT INTO journal.entries VALUES (?, ?)';
        await connection.query({ sql, values: [id, 'x'.repeat(200)], timeout: STATEMENT_TIMEOUT_MS });
        this.acknowledged.push(id);
      } catch (error) {
        this.failures.push(`${new Date().toISOString()} row ${id}: ${error.message}`);
        connection?.destroy();
        connection = null;
      }
      await sleep(50);
    }
    connection?.destroy();
  }
}
