import type { Bytes, KeyRange } from '../codec/bytes.ts';
import { createOrderedMap, entriesIn, entriesInReverse, type OrderedMap } from '../codec/ordered-map.ts';
import { type Cursor, type CursorMode, checkKey, type Engine, type FamilyStatistics, type Mutation } from './engine.ts';

/** The contents of a simulated data folder. They outlive the process that wrote them. */
export class MemoryVolume {
  readonly #durable = new Families();
  #visible = new Families();
  #unsynced: (readonly Mutation[])[] = [];
  #durableBatches = 0;

  get writtenBatches(): number {
    return this.#durableBatches + this.#unsynced.length;
  }

  family(name: string): OrderedMap<Bytes> {
    return this.#visible.get(name);
  }

  write(batch: readonly Mutation[]): void {
    for (const [, key] of batch) checkKey(key);
    this.#visible.apply(batch);
    this.#unsynced.push([...batch]);
  }

  /** Makes the first `count` batches ever written durable. */
  persist(count: number): void {
    for (const batch of this.#unsynced.splice(0, count - this.#durableBatches)) {
      this.#durable.apply(batch);
      this.#durableBatches++;
    }
  }

  /** Loses the unsynced batches, apart from the first `keptFraction` of them. */
  losePower(keptFraction: number): void {
    this.persist(this.#durableBatches + Math.floor(this.#unsynced.length * keptFraction));
    this.#unsynced = [];
    this.#visible = this.#durable.clone();
  }
}

class Families {
  readonly #maps = new Map<string, OrderedMap<Bytes>>();

  get(name: string): OrderedMap<Bytes> {
    let map = this.#maps.get(name);
    if (!map) {
      map = createOrderedMap();
      this.#maps.set(name, map);
    }
    return map;
  }

  apply(batch: readonly Mutation[]): void {
    for (const [family, key, value] of batch) {
      if (value === undefined) this.get(family).delete(key);
      else this.get(family).set(key, value);
    }
  }

  clone(): Families {
    const copy = new Families();
    for (const [name, map] of this.#maps) copy.#maps.set(name, map.clone());
    return copy;
  }
}

export class MemoryEngine implements Engine {
  readonly #volume: MemoryVolume;
  readonly #awaitDisk: () => Promise<void>;

  constructor(volume: MemoryVolume, awaitDisk: () => Promise<void>) {
    this.#volume = volume;
    this.#awaitDisk = awaitDisk;
  }

  get(family: string, key: Bytes): Bytes | undefined {
    checkKey(key);
    return this.#volume.family(family).get(key);
  }

  cursor(family: string, range: KeyRange, mode: CursorMode = 'forward'): Cursor {
    checkKey(mode === 'reverse' ? range.end : range.start);
    const walk = mode === 'reverse' ? entriesInReverse : entriesIn;
    const entries = walk(this.#volume.family(family).clone(), range);
    const cursor = {
      key: '',
      value: '',
      next(): boolean {
        const step = entries.next();
        if (!step.done) [cursor.key, cursor.value] = step.value;
        return !step.done;
      },
      close: (): void => void entries.return(undefined),
    };
    return cursor;
  }

  write(batch: readonly Mutation[]): void {
    this.#volume.write(batch);
  }

  async sync(): Promise<void> {
    const written = this.#volume.writtenBatches;
    await this.#awaitDisk();
    this.#volume.persist(written);
  }

  statistics(): FamilyStatistics {
    return { fileBytes: 0, memoryBytes: 0 };
  }

  close(): Promise<void> {
    return this.sync();
  }
}
