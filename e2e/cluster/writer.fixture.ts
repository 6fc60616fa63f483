import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { eventually, type TestPlayground } from '../playground.fixture.ts';

/** Keys are spread over 0 to this, so that a split table takes writes in every Region. */
const KEY_SPACE = 1_000_003;

/** Inserts rows without pause into `test.steady`, and remembers which were acknowledged. */
export class SteadyWriter {
  readonly acknowledged: number[] = [];
  readonly errors: string[] = [];
  readonly #cluster: TestPlayground;
  #count = 0;
  #running: Promise<unknown> | undefined;

  constructor(cluster: TestPlayground) {
    this.#cluster = cluster;
  }

  static async start(cluster: TestPlayground, regions = 1): Promise<SteadyWriter> {
    const sql = await cluster.connect({ database: 'test' });
    await sql.query('CREATE TABLE steady (id INT PRIMARY KEY, copy INT NOT NULL, KEY (copy))');
    if (regions > 1) await sql.query(`SPLIT TABLE steady BETWEEN (0) AND (${KEY_SPACE}) REGIONS ${regions}`);
    await sql.end();
    const writer = new SteadyWriter(cluster);
    writer.#running = Promise.all([writer.#write(), writer.#write()]);
    return writer;
  }

  /** Waits for this many more acknowledgements. */
  async progress(count = 20): Promise<void> {
    const wanted = this.acknowledged.length + count;
    await eventually(() => this.acknowledged.length >= wanted);
  }

  async stop(): Promise<void> {
    const running = this.#running;
    this.#running = undefined;
    await running;
  }

  async expectNothingLost(): Promise<void> {
    const sql = await this.#cluster.connect({ database: 'test', rowsAsArray: true });
    const [rows] = await sql.query('SELECT id FROM steady');
    const present = new Set((rows as number[][]).flat());
    expect(this.acknowledged.filter((id) => !present.has(id))).toEqual([]);
    await sql.query('ADMIN CHECK TABLE steady');
    await sql.end();
  }

  /** Ends with its connection. */
  async #write(): Promise<void> {
    const sql = await this.#cluster.connect({ database: 'test' });
    sql.on('error', () => {});
    while (this.#running) {
      const id = (++this.#count * 7919) % KEY_SPACE;
      try {
        await sql.execute('INSERT INTO steady VALUES (?, ?)', [id, id]);
        this.acknowledged.push(id);
      } catch (error) {
        this.errors.push(String(error));
        if (!(error as { sqlState?: string }).sqlState) break;
      }
      await sleep(5);
    }
    sql.destroy();
  }
}
