/**
 * Random queries that have exactly one right answer: they raise no error, a LIMIT always follows a total order, and
 * nothing depends on which row of a group is taken.
 *
 * A query is a template. `?kind` stands for a value, `@table` for a table's index hint and `@hints` for optimizer hints.
 */
import type { Dice } from './dice.fixture.ts';
import { COLUMNS, type Kind, literalOf, randomValue, TABLES } from './tables.fixture.ts';

interface Term {
  readonly sql: string;
  readonly kind: Kind;
}

/** Text that yields rows, and the terms that can be named after it. */
interface Source {
  readonly sql: string;
  readonly terms: readonly Term[];
}

export interface RandomQuery {
  readonly template: string;
  readonly aliases: readonly string[];
  /** Its rows have a defined order. */
  readonly isOrdered: boolean;
}

export interface Rendering {
  /** Without them, the values are parameters. */
  readonly values?: readonly (string | number)[];
  indexHint?(table: string): string;
  readonly hints?: string;
}

const VALUE = /\?(\w+)/g;
const COMPARISONS = ['=', '=', '=', '<', '<=', '>', '>=', '<>'];
const NUMBERS: readonly Kind[] = ['int', 'decimal', 'real'];

export function randomValues(dice: Dice, { template }: RandomQuery): (string | number)[] {
  return Array.from(template.matchAll(VALUE), ([, kind]) => randomValue(dice, kind as Kind));
}

export function render({ template }: RandomQuery, { values, indexHint, hints }: Rendering): string {
  let next = 0;
  return template
    .replaceAll(VALUE, () => (values ? literalOf(values[next++]) : '?'))
    .replaceAll('@hints', hints ? `/*+ ${hints} */` : '')
    .replaceAll(/@(\w+)/g, (_, table) => indexHint?.(table) ?? '');
}

export function randomQuery(dice: Dice): RandomQuery {
  return new Generator(dice).query();
}

class Generator {
  readonly #dice: Dice;
  readonly #aliases: string[] = [];
  #common: Source | undefined;
  /** Keeps nested queries from multiplying. */
  #tablesLeft = 5;

  constructor(dice: Dice) {
    this.#dice = dice;
  }

  query(): RandomQuery {
    const dice = this.#dice;
    if (dice.chance(0.15)) this.#common = this.#select([]);
    const body = dice.chance(0.15) ? this.#setOperation() : this.#select([]);
    const isOrdered = dice.chance(0.4);
    const template =
      (this.#common ? `WITH common AS (${this.#common.sql}) ` : '') + body.sql + (isOrdered ? this.#orderBy(body) : '');
    return { template, aliases: this.#aliases, isOrdered };
  }

  #orderBy({ terms }: Source): string {
    const dice = this.#dice;
    const keys = terms.map((_, at) => `${at + 1}${dice.pick(['', '', ' DESC'])}`);
    return ` ORDER BY ${keys}${dice.chance(0.7) ? ` LIMIT ${dice.below(3)}, ${dice.below(8)}` : ''}`;
  }

  #setOperation(): Source {
    const kinds = this.#dice.some(2, () => this.#dice.pick(Object.values(COLUMNS)));
    const [left, right] = [this.#select([], kinds), this.#select([], kinds)];
    const operator = this.#dice.pick([
      'UNION',
      'UNION ALL',
      'UNION ALL',
      'INTERSECT',
      'EXCEPT',
      'INTERSECT ALL',
      'EXCEPT ALL',
    ]);
    return { sql: `${left.sql} ${operator} ${right.sql}`, terms: left.terms };
  }

  #select(outer: readonly Term[], kinds?: readonly Kind[]): Source {
    const dice = this.#dice;
    const { sql: from, terms } = this.#fromWhere(outer);
    const finish = (items: readonly Term[], tail = ''): Source => ({
      sql: `SELECT @hints ${dice.chance(0.15) ? 'DISTINCT ' : ''}${items.map((item, at) => `${item.sql} AS c${at}`)} ${from}${tail}`,
      terms: items.map(({ kind }, at) => ({ sql: `c${at}`, kind })),
    });
    if (kinds) return finish(kinds.map((kind) => this.#scalar(terms, kind)));
    const plain = (): Term[] => dice.some(3, () => this.#scalar(terms, dice.pick(terms).kind));
    return dice.oneOf(
      () => finish(plain()),
      () => finish([...plain(), dice.chance(0.5) ? this.#window(terms) : { sql: this.#condition(terms), kind: 'int' }]),
      () => finish(dice.some(2, () => this.#aggregate(terms))),
      () => {
        const groups = dice.some(2, () => dice.pick(terms));
        const having = dice.chance(0.3)
          ? ` HAVING ${dice.pick(['COUNT(*) > 1', 'c0 IS NOT NULL', `c0 >= ?${groups[0].kind}`])}`
          : '';
        return finish(
          [...groups, ...dice.some(2, () => this.#aggregate(terms))],
          ` GROUP BY ${groups.map((_, at) => at + 1)}${having}`,
        );
      },
    );
  }

  #fromWhere(outer: readonly Term[]): Source {
    const dice = this.#dice;
    let { sql, terms } = this.#table();
    for (let joins = 0; joins < 2 && this.#tablesLeft > 0 && dice.chance(0.4); joins++) {
      const next = this.#table();
      const both = [...terms, ...next.terms];
      const extra = dice.chance(0.4) ? ` AND ${this.#condition(both)}` : '';
      sql += ` ${dice.pick(['JOIN', 'JOIN', 'LEFT JOIN', 'LEFT JOIN', 'RIGHT JOIN'])} ${next.sql} ON ${this.#link(terms, next.terms)}${extra}`;
      terms = both;
    }
    const conditions = dice.chance(0.8) ? dice.some(2, () => this.#condition(terms)) : [];
    if (outer.length > 0 && dice.chance(0.8)) conditions.push(this.#link(terms, outer));
    return { sql: `FROM ${sql}${conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : ''}`, terms };
  }

  #table(): Source {
    const dice = this.#dice;
    const alias = `t${this.#aliases.length}`;
    this.#aliases.push(alias);
    const named = (terms: readonly Term[]): Term[] => terms.map(({ sql, kind }) => ({ sql: `${alias}.${sql}`, kind }));
    if (--this.#tablesLeft > 0 && dice.chance(0.2)) {
      const inner = dice.chance(0.25) ? this.#setOperation() : this.#select([]);
      return {
        sql: `(${inner.sql}${dice.chance(0.2) ? this.#orderBy(inner) : ''}) ${alias}`,
        terms: named(inner.terms),
      };
    }
    if (this.#common && dice.chance(0.6)) return { sql: `common ${alias}`, terms: named(this.#common.terms) };
    const table = dice.pick(Object.keys(TABLES));
    return {
      sql: `${table} ${alias} @${table}`,
      terms: named(Object.entries(COLUMNS).map(([sql, kind]) => ({ sql, kind }))),
    };
  }

  /** A comparison between two sets of terms, most often an equality. */
  #link(left: readonly Term[], right: readonly Term[]): string {
    const dice = this.#dice;
    const first = dice.pick(left);
    const mixesNumbers = NUMBERS.includes(first.kind) && dice.chance(0.2);
    const others = right.filter(({ kind }) => (mixesNumbers ? NUMBERS.includes(kind) : kind === first.kind));
    const operator = dice.chance(0.8) ? '=' : dice.pick([...COMPARISONS, '<=>']);
    return `${first.sql} ${operator} ${others.length > 0 ? dice.pick(others).sql : `?${first.kind}`}`;
  }

  #condition(terms: readonly Term[], depth = 0): string {
    const dice = this.#dice;
    if (depth < 2 && dice.chance(0.3)) {
      const [left, right] = [this.#condition(terms, depth + 1), this.#condition(terms, depth + 1)];
      return dice.pick([
        `(${left} OR ${right})`,
        `(${left} OR ${right})`,
        `(${left} AND ${right})`,
        `(NOT (${left} AND ${right}))`,
      ]);
    }
    const { sql, kind } = dice.chance(0.85) ? dice.pick(terms) : this.#scalar(terms, dice.pick(terms).kind);
    const not = dice.pick(['', '', 'NOT ']);
    if (this.#tablesLeft > 0 && dice.chance(0.25)) {
      const rows = (): string => this.#select(dice.chance(0.5) ? terms : [], [kind]).sql;
      return dice.oneOf(
        () => `(${not}EXISTS (${this.#select(terms).sql}))`,
        () => `(${sql} ${not}IN (${rows()}))`,
        () => `(${sql} ${not}IN (${rows()}))`,
        () => `(${sql} ${dice.pick(COMPARISONS)} ${dice.pick(['ANY', 'ALL'])} (${rows()}))`,
      );
    }
    const value = (): string => `?${kind === 'int' && dice.chance(0.15) ? 'decimal' : kind}`;
    return dice.oneOf(
      () => `(${sql} ${dice.pick(COMPARISONS)} ${value()})`,
      () => `(${sql} ${dice.pick([...COMPARISONS, '<=>'])} ${dice.chance(0.1) ? 'NULL' : value()})`,
      () => `(${sql} ${not}IN (${dice.some(4, value)}${dice.chance(0.1) ? ', NULL' : ''}))`,
      () => `(${sql} ${not}BETWEEN ${value()} AND ${value()})`,
      () =>
        kind === 'text' || kind === 'word'
          ? `(${sql} ${not}LIKE '${dice.pick(['a%', 'ab%', 'A_', '%b', 'b'])}')`
          : `(${sql} > ${value()})`,
      () => `(${sql} IS ${not}NULL)`,
      () => `(${this.#link(terms, terms)})`,
    );
  }

  #scalar(terms: readonly Term[], kind: Kind): Term {
    const dice = this.#dice;
    const fitting = terms.filter((term) => term.kind === kind);
    if (fitting.length === 0) return this.#subqueryValue([], kind);
    const column = (): string => dice.pick(fitting).sql;
    if (dice.chance(0.7)) return { sql: column(), kind };
    if (this.#tablesLeft > 0 && dice.chance(0.35)) return this.#subqueryValue(terms, kind);
    const sql = dice.oneOf(
      () => `COALESCE(${column()}, ${column()})`,
      () => `CASE WHEN ${this.#condition(terms, 2)} THEN ${column()} END`,
      () =>
        NUMBERS.includes(kind)
          ? `(${column()} ${dice.pick(['+', '-'])} ${dice.pick([column(), '(1 + 1)'])})`
          : column(),
      () => (NUMBERS.includes(kind) ? `IFNULL(${column()}, 0)` : column()),
    );
    return { sql, kind };
  }

  #subqueryValue(outer: readonly Term[], kind: Kind): Term {
    const dice = this.#dice;
    const { sql: from, terms } = this.#fromWhere(outer);
    const fitting = terms.filter((term) => term.kind === kind);
    if (fitting.length === 0) return this.#subqueryValue(outer, kind);
    const { sql } = dice.pick(fitting);
    if (dice.chance(0.2)) return { sql: `(SELECT ${sql} ${from} ORDER BY 1 DESC LIMIT 1)`, kind };
    return {
      sql: `(SELECT ${dice.pick(kind === 'int' ? ['MIN', 'MAX', 'COUNT', 'COUNT'] : ['MIN', 'MAX'])}(${sql}) ${from})`,
      kind,
    };
  }

  #aggregate(terms: readonly Term[], allowsDistinct = true): Term {
    const dice = this.#dice;
    const { sql, kind } = dice.pick(terms);
    const distinct = allowsDistinct && dice.chance(0.25) ? 'DISTINCT ' : '';
    return dice.pick([
      { sql: 'COUNT(*)', kind: 'int' },
      { sql: `COUNT(${distinct}${sql})`, kind: 'int' },
      { sql: `MIN(${sql})`, kind },
      { sql: `MAX(${sql})`, kind },
      {
        sql: NUMBERS.includes(kind) ? `SUM(${distinct}${sql})` : `MAX(${sql})`,
        kind: kind === 'int' ? 'decimal' : kind,
      },
    ]);
  }

  #window(terms: readonly Term[]): Term {
    const dice = this.#dice;
    const key = dice.pick(terms);
    const offsets = key.kind === 'int' ? ['RANGE 2 PRECEDING', 'RANGE BETWEEN 1 PRECEDING AND 3 FOLLOWING'] : [];
    const frame = dice.pick(['', 'RANGE BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING', ...offsets]);
    const over = `${dice.chance(0.6) ? `PARTITION BY ${dice.pick(terms).sql}` : ''} ORDER BY ${key.sql} ${dice.pick(['', 'DESC'])}`;
    if (dice.chance(0.3))
      return { sql: `${dice.pick(['RANK', 'DENSE_RANK'])}() OVER (${over}) - 0.0`, kind: 'decimal' };
    const { sql, kind } = this.#aggregate(terms, false);
    return { sql: `${sql} OVER (${over} ${frame})`, kind };
  }
}

/** Rows in a form that is the same for equal answers. Which of 'a' and 'A' stands for a group of words is open. */
export function comparable(rows: readonly (readonly unknown[])[], { isOrdered }: RandomQuery): string[] {
  const cell = (value: unknown): string =>
    /^-?\d+(\.\d+)?$/.test(String(value)) ? String(Number(value)) : String(value).toLowerCase();
  const lines = rows.map((row) => row.map(cell).join('|'));
  return isOrdered ? lines : lines.sort();
}
