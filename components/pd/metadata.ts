import { fromText, prefixRange, toText } from '../lib/codec/bytes.ts';
import { createOrderedMap, entriesIn } from '../lib/codec/ordered-map.ts';
import { packToBytes, unpackBytes } from '../lib/codec/packed-data.ts';
import { type Engine, type Mutation, pairsOf } from '../lib/engine/engine.ts';
import { exportFamilies } from '../lib/raftstore/engine-source.ts';
import type { Growth, MutationSource, StateMachine } from '../lib/raftstore/state-machine.ts';

export const METADATA_FAMILY = 'default';
const EVERYTHING = { start: '', end: '' };

/** Sets keys to plain data; `undefined` deletes. */
export type Changes = Readonly<Record<string, unknown>>;

export function toMutations(changes: Changes): Mutation[] {
  return Object.entries(changes).map(([key, value]) => [
    METADATA_FAMILY,
    fromText(key),
    value === undefined ? undefined : packToBytes(value),
  ]);
}

/** PD's replicated state machine: a small map, held in memory as well as on disk. */
export class Metadata implements StateMachine {
  readonly #engine: Engine;
  readonly #values = createOrderedMap<unknown>();

  constructor(engine: Engine) {
    this.#engine = engine;
    for (const [key, value] of pairsOf(engine, METADATA_FAMILY, EVERYTHING)) this.#values.set(key, unpackBytes(value));
  }

  get<Value>(key: string): Value | undefined {
    return this.#values.get(fromText(key)) as Value | undefined;
  }

  list<Value>(prefix: string): [key: string, value: Value][] {
    return Array.from(entriesIn(this.#values, prefixRange(fromText(prefix))), ([key, value]) => [
      toText(key),
      value as Value,
    ]);
  }

  values<Value>(prefix: string): Value[] {
    return this.list<Value>(prefix).map(([, value]) => value);
  }

  apply(mutations: readonly Mutation[], batch: Mutation[]): Growth {
    for (const mutation of mutations) {
      const [, key, value] = mutation;
      if (value === undefined) this.#values.delete(key);
      else this.#values.set(key, unpackBytes(value));
      batch.push(mutation);
    }
    return { bytes: 0, keys: 0, deletedKeys: 0 };
  }

  export(): MutationSource {
    return exportFamilies(this.#engine, [METADATA_FAMILY], EVERYTHING);
  }
}
