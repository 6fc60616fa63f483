/** Transfers between accounts, in SQL, while indexes and columns come and go. Money is never made or lost. */
import { sleep } from '../../components/lib/host/time.ts';
import {
  Anomaly,
  type Client,
  check,
  type Outcome,
  outcomeOf,
  type SqlConnection,
  type Workload,
  withConnection,
} from './workload.ts';

const ACCOUNTS = 12;
const OPENING_BALANCE = 100;
const TOTAL = String(ACCOUNTS * OPENING_BALANCE);
/** The index or the column is already there, or already gone. */
const OUT_OF_TURN = new Set([1060, 1061, 1091]);
const NO_TIFLASH = new Set([1815, 9012]);
const TABLES = ['accounts', 'transfers'];
const SCHEMA_CHANGES = [
  'ALTER TABLE transfers ADD UNIQUE INDEX by_receipt (receipt)',
  'ALTER TABLE transfers DROP INDEX by_receipt',
  'ALTER TABLE accounts ADD COLUMN note INT NOT NULL DEFAULT 7',
  'ALTER TABLE accounts DROP COLUMN note',
];

export class Bank implements Workload {
  readonly name = 'bank';
  readonly #transfers: Outcome[] = [];
  readonly #hasTiflash: boolean;
  #isChangingSchema = false;

  /** With TiFlash, both engines must also give the same rows at the same timestamp. */
  constructor({ tiflash }: { tiflash: boolean }) {
    this.#hasTiflash = tiflash;
  }

  prepare(client: Client): Promise<void> {
    return withConnection(client, async (sql) => {
      const rows = Array.from({ length: ACCOUNTS }, (_, id) => `(${id}, ${OPENING_BALANCE})`);
      await sql.query('CREATE TABLE accounts (id INT PRIMARY KEY, balance INT NOT NULL, KEY by_balance (balance))');
      await sql.query(
        'CREATE TABLE transfers (id INT PRIMARY KEY, receipt INT, payer INT, payee INT, amount INT, KEY (payer))',
      );
      await sql.query(`INSERT INTO accounts VALUES ${rows}`);
      await sql.query(`SPLIT TABLE accounts BY (${ACCOUNTS / 2})`);
      for (const table of this.#hasTiflash ? TABLES : []) await sql.query(`ALTER TABLE ${table} SET TIFLASH REPLICA 1`);
    });
  }

  async step(client: Client): Promise<void> {
    const roll = client.random.fraction();
    try {
      await withConnection(client, (sql) => {
        if (roll < 0.04 && !this.#isChangingSchema) return this.#changeSchema(sql, client);
        if (roll > 0.85 && this.#hasTiflash)
          return this.#compareEngines(sql, client.random.pick(TABLES)).then(() => {});
        return roll < 0.3 ? this.#audit(sql, client) : this.#transfer(sql, client);
      });
    } catch (error) {
      outcomeOf(error);
    }
  }

  verify(client: Client): Promise<number> {
    return withConnection(client, async (sql) => {
      await sql.query('BEGIN');
      const balances = await sql.query('SELECT balance FROM accounts ORDER BY id');
      const ledger = (await sql.query('SELECT id, payer, payee, amount FROM transfers')).map((row) => row.map(Number));
      await sql.query('COMMIT');
      const recorded = new Set(ledger.map(([id]) => id));
      for (const [id, outcome] of this.#transfers.entries()) {
        check(outcome !== 'ok' || recorded.has(id), () => `an acknowledged write is lost: transfer ${id}`);
        check(outcome !== 'failed' || !recorded.has(id), () => `a failed transaction committed: transfer ${id}`);
      }
      const expected = new Array(ACCOUNTS).fill(OPENING_BALANCE);
      for (const [, payer, payee, amount] of ledger) {
        expected[payer] -= amount;
        expected[payee] += amount;
      }
      check(balances.join() === expected.join(), () => `the balances are ${balances}, but the ledger says ${expected}`);
      await sql.query('ADMIN CHECK TABLE accounts, transfers').catch((error) => {
        throw [8003, 8223].includes(error.errno)
          ? new Anomaly(`an index disagrees with its rows: ${error.message}`)
          : error;
      });
      for (const table of this.#hasTiflash ? TABLES : []) {
        for (let tries = 1; !(await this.#compareEngines(sql, table)); tries++) {
          check(tries < 120, () => `TiFlash never serves ${table} again`);
          await sleep(client.clock, 500);
        }
      }
      return this.#transfers.filter((outcome) => outcome === 'ok').length;
    });
  }

  async #transfer(sql: SqlConnection, { random }: Client): Promise<void> {
    const id = this.#transfers.push('failed') - 1;
    const [payer, payee, amount] = [random.below(ACCOUNTS), random.below(ACCOUNTS), 1 + random.below(20)];
    await sql.query(random.chance(0.7) ? 'BEGIN PESSIMISTIC' : 'BEGIN OPTIMISTIC');
    if (random.chance(0.5)) {
      await sql.query(`UPDATE accounts SET balance = balance - ${amount} WHERE id = ${payer}`);
    } else {
      const [[balance]] = await sql.query(`SELECT balance FROM accounts WHERE id = ${payer} FOR UPDATE`);
      await sql.query(`UPDATE accounts SET balance = ${Number(balance) - amount} WHERE id = ${payer}`);
    }
    await sql.query(`UPDATE accounts SET balance = balance + ${amount} WHERE id BETWEEN ${payee} AND ${payee}.5`);
    await sql.query(`INSERT INTO transfers VALUES (${id}, ${id}, ${payer}, ${payee}, ${amount})`);
    this.#transfers[id] = 'unknown';
    this.#transfers[id] = await sql.query('COMMIT').then((): Outcome => 'ok', outcomeOf);
  }

  async #audit(sql: SqlConnection, { random }: Client): Promise<void> {
    const index = random.pick(['PRIMARY', 'by_balance']);
    await sql.query(`SET tidb_replica_read = '${random.pick(['leader', 'follower'])}'`);
    const [[total, count]] = await sql.query(`SELECT SUM(balance), COUNT(*) FROM accounts FORCE INDEX (${index})`);
    check(
      total === TOTAL && Number(count) === ACCOUNTS,
      () => `the bank holds ${total} in ${count} accounts, by ${index}`,
    );
  }

  /** False if TiFlash cannot serve the table now. */
  async #compareEngines(sql: SqlConnection, table: string): Promise<boolean> {
    const read = async (engine: string): Promise<string> => {
      await sql.query(`SET tidb_isolation_read_engines = '${engine}'`);
      return (await sql.query(`SELECT * FROM ${table} ORDER BY id`)).join(' ');
    };
    await sql.query('BEGIN');
    const rows = await read('tikv');
    const columns = await read('tiflash').catch((error) => {
      if (!NO_TIFLASH.has(error.errno)) throw error;
    });
    await sql.query('COMMIT');
    check(columns === undefined || columns === rows, () => `the engines differ on ${table}:\n${rows}\n${columns}`);
    return columns !== undefined;
  }

  /** If its client dies in here, there are no more schema changes; the one under way is left to the others. */
  async #changeSchema(sql: SqlConnection, { random }: Client): Promise<void> {
    this.#isChangingSchema = true;
    try {
      await sql.query(random.pick(SCHEMA_CHANGES));
    } catch (error) {
      if (!OUT_OF_TURN.has((error as { errno: number }).errno)) throw error;
    } finally {
      this.#isChangingSchema = false;
    }
  }
}
