import { prefixRange } from '../../lib/codec/bytes.ts';
import { pack, unpack } from '../../lib/codec/packed-data.ts';
import { encodeUint64, uint64At } from '../../lib/codec/primitives.ts';
import { type Engine, type Mutation, pairsOf } from '../../lib/engine/engine.ts';
import { invariant } from '../../lib/host/failure.ts';

export const PAGE_FAMILY = 'pages';

const KINDS = { block: 'b', segment: 'g', stable: 's', table: 't' } as const;
type PageKind = keyof typeof KINDS;

/**
 * The tree's small files and its own records, as values of the engine that also holds the Raft log. Changes collect
 * here until a checkpoint, and then reach the disk in one atomic batch with the applied indexes that they reflect.
 */
export class PageStore {
  readonly #engine: Engine;
  readonly #changes: Mutation[] = [];
  #lastId = 0;

  constructor(engine: Engine) {
    this.#engine = engine;
    for (const kind of [KINDS.block, KINDS.segment, KINDS.stable]) {
      const cursor = engine.cursor(PAGE_FAMILY, prefixRange(kind), 'reverse');
      if (cursor.next()) this.#lastId = Math.max(this.#lastId, Number(uint64At(cursor.key, 1)));
      cursor.close();
    }
  }

  /** Above that of every block, segment and stable layer that is stored. */
  newId(): number {
    return ++this.#lastId;
  }

  read<Value>(kind: PageKind, id: number): Value {
    const value = this.#engine.get(PAGE_FAMILY, KINDS[kind] + encodeUint64(id));
    invariant(value !== undefined, `${kind} ${id} is missing from the page store`);
    return unpack(Buffer.from(value, 'latin1'));
  }

  *list<Value>(kind: PageKind): Generator<[id: number, value: Value]> {
    for (const [key, value] of pairsOf(this.#engine, PAGE_FAMILY, prefixRange(KINDS[kind]))) {
      yield [Number(uint64At(key, 1)), unpack(Buffer.from(value, 'latin1'))];
    }
  }

  /** With no value, deletes the page. */
  write(kind: PageKind, id: number, value?: unknown): void {
    const stored = value === undefined ? undefined : pack(value).toString('latin1');
    this.#changes.push([PAGE_FAMILY, KINDS[kind] + encodeUint64(id), stored]);
  }

  moveChangesTo(batch: Mutation[]): void {
    for (const change of this.#changes.splice(0)) batch.push(change);
  }
}
