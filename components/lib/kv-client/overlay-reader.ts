import type { Bytes, KeyRange } from '../codec/bytes.ts';
import type { Pair, PendingWrite, Reader, ScanOptions } from './kv.ts';
import type { WriteBuffer } from './write-buffer.ts';

/** A snapshot with a transaction's own writes laid over it. */
export class OverlayReader implements Reader {
  readonly #buffer: WriteBuffer;
  readonly #base: Reader;

  constructor(buffer: WriteBuffer, base: Reader) {
    this.#buffer = buffer;
    this.#base = base;
  }

  get(key: Bytes): Promise<Bytes | undefined> {
    const own = this.#buffer.get(key);
    return own ? Promise.resolve(own.value) : this.#base.get(key);
  }

  async batchGet(keys: readonly Bytes[]): Promise<Map<Bytes, Bytes>> {
    const own = keys.map((key) => this.#buffer.get(key));
    const found = await this.#base.batchGet(keys.filter((_, position) => !own[position]));
    for (const [position, write] of own.entries())
      if (write?.value !== undefined) found.set(keys[position], write.value);
    return found;
  }

  /** Writes made during the scan do not show in it. */
  scan(range: KeyRange, options: ScanOptions = {}): AsyncIterable<readonly Pair[]> {
    const own = this.#buffer.within(range);
    return own.length === 0 ? this.#base.scan(range, options) : this.#merge(range, own, options);
  }

  async *#merge(
    range: KeyRange,
    own: PendingWrite[],
    { reverse = false, limit = Number.POSITIVE_INFINITY }: ScanOptions,
  ): AsyncGenerator<Pair[]> {
    // The next own write in scan order is at the end.
    if (!reverse) own.reverse();
    const takeOwn = (into: Pair[], isDue: (key: Bytes) => boolean): Bytes | undefined => {
      let last: Bytes | undefined;
      for (let next = own.at(-1); next && isDue(next[0]); next = own.at(-1)) {
        own.pop();
        last = next[0];
        if (next[1] !== undefined) into.push([next[0], next[1]]);
      }
      return last;
    };
    let wanted = limit;
    for await (const page of this.#base.scan(range, { reverse, limit: limit + own.length })) {
      const merged: Pair[] = [];
      for (const pair of page) {
        if (takeOwn(merged, (key) => (reverse ? key >= pair[0] : key <= pair[0])) !== pair[0]) merged.push(pair);
      }
      if (merged.length > 0 && wanted > 0) yield merged.slice(0, wanted);
      wanted -= merged.length;
      if (wanted <= 0) return;
    }
    const rest: Pair[] = [];
    takeOwn(rest, () => true);
    if (rest.length > 0 && wanted > 0) yield rest.slice(0, wanted);
  }
}
