/** TPC-C's initial database, and the suppliers, nations and regions that CH-benCHmark adds. */
import { join } from 'node:path';
import type { Connection } from 'mysql2/promise';
import { SeededRandom } from '../../../components/lib/host/simulated/seeded-random.ts';
import { statementsIn } from '../../sql/query/inspect.fixture.ts';

export const DISTRICTS = 10;
export const SCHEMA = statementsIn(join(import.meta.dirname, 'schema.sql'));
const SYLLABLES = ['BAR', 'OUGHT', 'ABLE', 'PRI', 'PRES', 'ESE', 'ANTI', 'CALLY', 'ATION', 'EING'];
const REGIONS = ['Africa', 'America', 'Asia', 'Australia', 'Europe'];
/** A customer's nation is the code of the first character of its state. */
const NATIONS = Buffer.from('0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz');
const SUPPLIERS = 10_000;
const ROWS_PER_INSERT = 1000;
const LOADED_AT = '2020-01-01 00:00:00';

/** The specification has 100,000 items, and 3,000 customers a district. */
export interface Size {
  readonly warehouses: number;
  readonly items: number;
  readonly customers: number;
}

export class TpccRandom extends SeededRandom {
  /** Both ends included. */
  integer(low: number, high: number): number {
    return low + this.below(high - low + 1);
  }

  /** The specification's NURand. */
  skewed(spread: number, low: number, high: number): number {
    return ((this.integer(0, spread) | this.integer(low, high)) % (high - low + 1)) + low;
  }

  letters(length: number): string {
    return String.fromCharCode(...Array.from({ length }, () => this.integer(97, 122)));
  }
}

export function lastName(number: number): string {
  return Array.from(String(number).padStart(3, '0'), (digit) => SYLLABLES[Number(digit)]).join('');
}

function* rowsOf(
  { warehouses, items, customers }: Size,
  random: TpccRandom,
): Generator<[table: string, row: unknown[]]> {
  for (const [key, name] of REGIONS.entries()) yield ['region', [key, name]];
  for (const key of NATIONS) yield ['nation', [key, `Nation ${String.fromCharCode(key)}`, key % REGIONS.length]];
  for (let key = 0; key < SUPPLIERS; key++)
    yield ['supplier', [key, `Supplier ${key}`, NATIONS[random.below(NATIONS.length)], random.letters(60)]];
  for (let item = 1; item <= items; item++)
    yield ['item', [item, random.letters(18), random.integer(100, 10_000) / 100, random.letters(38)]];
  for (let w = 1; w <= warehouses; w++) {
    yield ['warehouse', [w, random.letters(8), random.below(2000) / 10_000, 10 * customers * DISTRICTS]];
    for (let item = 1; item <= items; item++)
      yield ['stock', [w, item, random.integer(10, 100), random.letters(24), 0, 0, 0, random.letters(38)]];
    for (let d = 1; d <= DISTRICTS; d++) {
      yield ['district', [w, d, random.letters(8), random.below(2000) / 10_000, 10 * customers, customers + 1]];
      for (let id = 1; id <= customers; id++) {
        const name = [random.letters(12), lastName(id <= 1000 ? id - 1 : random.skewed(255, 0, 999))];
        const credit = [random.chance(0.1) ? 'BC' : 'GC', random.below(5000) / 10_000];
        yield [
          'customer',
          [
            w,
            d,
            id,
            ...name,
            random.letters(2),
            String(random.integer(1e9, 9e9)),
            ...credit,
            -10,
            10,
            1,
            0,
            random.letters(400),
          ],
        ];
        yield ['history', [w, d, id, w, d, LOADED_AT, 10, random.letters(18)]];
        const [isNew, lines] = [id > 0.7 * customers, random.integer(5, 15)];
        yield ['orders', [w, d, id, customers + 1 - id, LOADED_AT, isNew ? null : random.integer(1, 10), lines, 1]];
        if (isNew) yield ['new_order', [w, d, id]];
        for (let line = 1; line <= lines; line++) {
          const amount = isNew ? random.integer(1, 999_999) / 100 : 0;
          yield [
            'order_line',
            [w, d, id, line, random.integer(1, items), w, isNew ? null : LOADED_AT, 5, amount, random.letters(24)],
          ];
        }
      }
    }
  }
}

export async function populate(connection: Connection, size: Size): Promise<void> {
  for (const statement of SCHEMA) await connection.query(statement);
  const pending = new Map<string, unknown[][]>();
  const insert = (table: string, rows: unknown[][]) =>
    connection.query(`INSERT INTO ${table} VALUES ?`, [rows.splice(0)]);
  for (const [table, row] of rowsOf(size, new TpccRandom(0))) {
    const rows = pending.get(table) ?? [];
    pending.set(table, rows);
    if (rows.push(row) === ROWS_PER_INSERT) await insert(table, rows);
  }
  for (const [table, rows] of pending) if (rows.length > 0) await insert(table, rows);
  await connection.query(`ANALYZE TABLE ${[...pending.keys()]}`);
}
