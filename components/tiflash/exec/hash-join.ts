/**
 * Holds one side in memory and streams the other past it. Either side may be the one that is held, also for outer,
 * semi and anti joins: the left rows that have matched are marked, and dealt with when nothing more can match them.
 */
import type { FlashJoin } from '../../lib/exec/flash-plan.ts';
import type { EvalContext } from '../../lib/expression/context.ts';
import { visit } from '../../lib/expression/tree.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import { isIntegerType } from '../../lib/types/type-traits.ts';
import {
  allRows,
  BATCH_ROWS,
  type Batch,
  type Column,
  concatenate,
  gather,
  nullColumn,
  numbers,
  type Steps,
  slices,
  wholeBatch,
} from './batch.ts';
import { type ColumnEvaluator, compileFilter, compileTransient } from './evaluate.ts';
import { KeyTable, NO_KEY } from './key-table.ts';
import { type PlacedSieve, Sieve } from './sieve.ts';

const END = -1;
const UNREAD: Column = { kind: 'datums', datums: [] };

interface Side {
  readonly keys: readonly ColumnEvaluator[];
  readonly keyTypes: readonly FieldType[];
}

/** Rows of one side, each paired with the row at the same place of the other. */
interface Picked {
  readonly columns: readonly Column[];
  readonly rows: Uint32Array;
}

export class HashJoin {
  readonly #node: FlashJoin;
  readonly #table: KeyTable;
  readonly #built: Side;
  readonly #probing: Side;
  readonly #filter: (batch: Batch) => Batch;
  /** The positions that the conditions read. */
  readonly #tested = new Set<number>();
  readonly #yieldsPairs: boolean;
  readonly #pairBuffers = [new Uint32Array(BATCH_ROWS), new Uint32Array(BATCH_ROWS)];
  #parts: { readonly columns: readonly Column[]; readonly keys: Int32Array }[] = [];
  #held = wholeBatch(0, []);
  /** The held rows of each key, as a linked list. */
  #firstOfKey = new Int32Array(0);
  #nextOfRow = new Int32Array(0);
  #heldMatches = new Uint8Array(0);

  constructor(node: FlashJoin, context: EvalContext) {
    const sideOf = (side: 'left' | 'right'): Side => ({
      keys: node.keys.map((key) => compileTransient(key[side], context)),
      keyTypes: node.keys.map((key) => key[side].type),
    });
    this.#node = node;
    this.#table = new KeyTable(
      node.keys.map(({ left, right, nullSafe }) => ({ types: [left.type, right.type], matchesNull: nullSafe })),
    );
    this.#built = sideOf(node.builds);
    this.#probing = sideOf(node.builds === 'left' ? 'right' : 'left');
    this.#filter = compileFilter(node.conditions, context);
    this.#yieldsPairs = node.type === 'inner' || node.type === 'left';
    for (const condition of node.conditions)
      visit(condition, (part) => part.kind === 'column' && this.#tested.add(part.index));
  }

  *build(batch: Batch): Steps {
    const { size, selection } = batch;
    yield* this.#table.reserve(selection.length);
    const columns = batch.columns.map((column) => (selection.length === size ? column : gather(column, selection)));
    this.#parts.push({ columns, keys: this.#keysOf(batch, this.#built, true).slice() });
  }

  /** Ends the build. False when the other side cannot add to the output. */
  *seal(): Steps<boolean> {
    const { type, builds } = this.#node;
    const parts = this.#parts.splice(0);
    const size = parts.reduce((sum, part) => sum + part.keys.length, 0);
    const columns: Column[] = [];
    for (const [at, columnType] of this.#node[builds].types.entries()) {
      const pieces = parts.map((part) => part.columns[at]);
      columns.push(yield* concatenate(pieces, columnType));
    }
    const [firstOfKey, nextOfRow] = [new Int32Array(this.#table.size).fill(END), new Int32Array(size)];
    let row = 0;
    for (const { keys } of parts) {
      chain(keys, row, firstOfKey, nextOfRow);
      row += keys.length;
      yield;
    }
    this.#held = { size, columns, selection: allRows(0) };
    this.#firstOfKey = firstOfKey;
    this.#nextOfRow = nextOfRow;
    this.#heldMatches = new Uint8Array(builds === 'left' ? size : 0);
    return size > 0 || (builds === 'right' && type !== 'inner' && type !== 'semi');
  }

  /** For the other side, where its rows without a match add nothing to the output. */
  sieves(): PlacedSieve[] {
    const { type, builds, keys } = this.#node;
    if (builds === 'right' && type !== 'inner' && type !== 'semi') return [];
    return keys.flatMap(({ left, right, nullSafe }) => {
      const [held, probing] = builds === 'left' ? [left, right] : [right, left];
      if (
        nullSafe ||
        held.kind !== 'column' ||
        probing.kind !== 'column' ||
        !isIntegerType(held.type) ||
        !isIntegerType(probing.type)
      )
        return [];
      const sieve = Sieve.of(this.#held.columns[held.index]);
      return sieve ? [{ sieve, position: probing.index }] : [];
    });
  }

  /** Some of the batches may be empty: each stands for a bounded amount of work. */
  *probe(batch: Batch): Generator<Batch> {
    const { type, builds, conditions, positions } = this.#node;
    const leftMatches = builds === 'left' ? this.#heldMatches : new Uint8Array(batch.size);
    const needsOneMatch = !this.#yieldsPairs && conditions.length === 0 && builds === 'right';
    for (const [probed, held] of this.#pairs(batch, needsOneMatch)) {
      const sides: Picked[] = [
        { columns: batch.columns, rows: probed },
        { columns: this.#held.columns, rows: held },
      ];
      const [left, right] = this.#passing(builds === 'left' ? sides.reverse() : sides);
      if (type !== 'inner') for (let at = 0; at < left.rows.length; at++) leftMatches[left.rows[at]] = 1;
      yield this.#yieldsPairs
        ? wholeBatch(
            left.rows.length,
            positions.map((position) => pick(position, left, right)),
          )
        : wholeBatch(0, []);
    }
    if (builds === 'right' && type !== 'inner') yield this.#settled(batch, leftMatches);
  }

  /** What is left to yield once the other side has ended. */
  *finish(): Generator<Batch> {
    const { type, builds } = this.#node;
    if (builds === 'left' && type !== 'inner')
      yield* slices(this.#settled(wholeBatch(this.#held.size, this.#held.columns), this.#heldMatches));
  }

  #keysOf(batch: Batch, { keys, keyTypes }: Side, adds: boolean): Int32Array {
    return this.#table.numbersOf(
      keys.map((evaluate) => evaluate(batch)),
      keyTypes,
      batch.selection,
      batch.size,
      adds,
    );
  }

  /** The rows of the batch and the held rows that have equal keys. The arrays are reused. */
  *#pairs(batch: Batch, needsOneMatch: boolean): Generator<[probed: Uint32Array, held: Uint32Array]> {
    const keys = this.#keysOf(batch, this.#probing, false);
    const cursor = { at: 0, row: END };
    const [probed, held] = this.#pairBuffers;
    while (cursor.at < keys.length) {
      const count = this.#fillPairs(keys, batch.selection, cursor, needsOneMatch, probed, held);
      if (count > 0) yield [probed.subarray(0, count), held.subarray(0, count)];
    }
  }

  /** Goes on from the cursor, whose `row` is the next match of the row at `at`, if that has been begun. */
  #fillPairs(
    keys: Int32Array,
    selection: Uint32Array,
    cursor: { at: number; row: number },
    needsOneMatch: boolean,
    probed: Uint32Array,
    held: Uint32Array,
  ): number {
    const [firstOfKey, nextOfRow] = [this.#firstOfKey, this.#nextOfRow];
    let { at, row } = cursor;
    let count = 0;
    while (at < keys.length && count < BATCH_ROWS) {
      if (row === END && keys[at] !== NO_KEY) row = firstOfKey[keys[at]];
      if (row !== END) {
        probed[count] = selection[at];
        held[count++] = row;
        row = needsOneMatch ? END : nextOfRow[row];
      }
      if (row === END) at++;
    }
    Object.assign(cursor, { at, row });
    return count;
  }

  #passing([left, right]: readonly Picked[]): Picked[] {
    if (this.#node.conditions.length === 0) return [left, right];
    const width = left.columns.length + right.columns.length;
    const columns = Array.from({ length: width }, (_, position) =>
      this.#tested.has(position) ? pick(position, left, right) : UNREAD,
    );
    const { selection } = this.#filter(wholeBatch(left.rows.length, columns));
    return [left, right].map((side) => ({ columns: side.columns, rows: selection.map((at) => side.rows[at]) }));
  }

  /** What the join yields for left rows besides their pairs, once all their matches are known. */
  #settled({ size, columns, selection }: Batch, matches: Uint8Array): Batch {
    const { type, positions } = this.#node;
    const added = (): Column => (type === 'mark' ? numbers(Float64Array.from(matches)) : nullColumn(size));
    const kept = type === 'mark' ? selection : selection.filter((row) => (matches[row] === 1) === (type === 'semi'));
    return { size, columns: positions.map((position) => columns[position] ?? added()), selection: kept };
  }
}

/** Puts the rows from `first` on, which have these keys, at the heads of their lists. */
function chain(keys: Int32Array, first: number, firstOfKey: Int32Array, nextOfRow: Int32Array): void {
  for (let at = 0, end = keys.length; at < end; at++) {
    if (keys[at] === NO_KEY) continue;
    nextOfRow[first + at] = firstOfKey[keys[at]];
    firstOfKey[keys[at]] = first + at;
  }
}

function pick(position: number, left: Picked, right: Picked): Column {
  const width = left.columns.length;
  return position < width
    ? gather(left.columns[position], left.rows)
    : gather(right.columns[position - width], right.rows);
}
