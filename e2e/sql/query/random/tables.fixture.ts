/** Small tables with every kind of key, whose values collide often and are often NULL. */
import type { Dice } from './dice.fixture.ts';

/** Values of one kind can be compared with each other. `word` ignores case, and `text` does not. */
export type Kind = 'int' | 'decimal' | 'real' | 'text' | 'word' | 'date';

export const COLUMNS: Readonly<Record<string, Kind>> = {
  id: 'int',
  a: 'int',
  b: 'int',
  n: 'int',
  d: 'decimal',
  f: 'real',
  s: 'text',
  w: 'word',
  t: 'date',
};

const COLUMN_DEFINITIONS = `id INT NOT NULL, a INT, b BIGINT, n SMALLINT NOT NULL, d DECIMAL(6,2), f DOUBLE,
  s VARCHAR(8) COLLATE utf8mb4_bin, w VARCHAR(8) COLLATE utf8mb4_general_ci, t DATE`;

const PARTITIONS = `PARTITION BY RANGE (n)
  (PARTITION low VALUES LESS THAN (2), PARTITION middle VALUES LESS THAN (6), PARTITION high VALUES LESS THAN MAXVALUE)`;

interface TableShape {
  readonly rows: number;
  /** The parts of each key, by its name. */
  readonly keys: Readonly<Record<string, string>>;
  readonly options?: string;
}

export const TABLES: Readonly<Record<string, TableShape>> = {
  by_int: { rows: 40, keys: { PRIMARY: '(id)', k1: '(a, b)', k2: '(s)', k3: '(d)', k4: '(w, t)' } },
  by_pair: { rows: 30, keys: { PRIMARY: '(n, id)', k1: '(b DESC, a)', k2: '(s(1), n)', k3: '(t)', unique4: '(id)' } },
  by_rowid: { rows: 25, keys: { k1: '(a)', k2: '(w)', unique3: '(b, id)', k4: '(f)', k5: '(n, d DESC)' } },
  parted: {
    rows: 30,
    keys: { PRIMARY: '(id, n)', k1: '(a)', k2: '(n, b)', k3: '(t, s)', k4: '(d)' },
    options: PARTITIONS,
  },
  unindexed: { rows: 8, keys: {} },
};

const WORDS = ['', 'a', 'A', 'ab', 'Ab', 'abc', 'b', 'ba', 'c'];

export function randomValue(dice: Dice, kind: Kind): string | number {
  switch (kind) {
    case 'int':
      return dice.below(12) - 2;
    case 'decimal':
    case 'real':
      return (dice.below(16) - 4) / 2;
    case 'date':
      return `2020-0${1 + dice.below(3)}-1${dice.below(3)}`;
    default:
      return dice.pick(WORDS);
  }
}

export function literalOf(value: string | number): string {
  return typeof value === 'string' ? `'${value}'` : `(${value})`;
}

function insertRows(dice: Dice, table: string, firstId: number, count: number): string {
  const rows = Array.from({ length: count }, (_, at) =>
    Object.entries(COLUMNS).map(([name, kind]) => {
      if (name === 'id') return firstId + at;
      return name !== 'n' && dice.chance(0.15) ? 'NULL' : literalOf(randomValue(dice, kind));
    }),
  );
  return `INSERT INTO ${table} VALUES ${rows.map((row) => `(${row})`)}`;
}

export function createTables(dice: Dice): string[] {
  return Object.entries(TABLES).flatMap(([table, { rows, keys, options = '' }]) => {
    const definitions = Object.entries(keys).map(([name, parts]) =>
      name === 'PRIMARY' ? `PRIMARY KEY ${parts}` : `${name.startsWith('unique') ? 'UNIQUE ' : ''}KEY ${name} ${parts}`,
    );
    return [
      `CREATE TABLE ${table} (${[COLUMN_DEFINITIONS, ...definitions]}) ${options}`,
      insertRows(dice, table, -2, rows),
    ];
  });
}

/** For a transaction to make and not commit. */
export function randomWrites(dice: Dice): string[] {
  return Object.keys(TABLES).flatMap((table) => [
    insertRows(dice, table, 100, 4),
    `DELETE FROM ${table} WHERE id % 7 = ${dice.below(7)}`,
    `UPDATE ${table} SET a = n, s = w, b = b + 1 WHERE id % 5 = ${dice.below(5)}`,
  ]);
}
