import type { Bytes } from '../codec/bytes.ts';
import type { Mutation } from '../engine/engine.ts';

/** Changes to one family that wait for a checkpoint. A key that is put and deleted before one never reaches the disk. */
export class UnsavedFamily {
  readonly #family: string;
  /** `isStored` says that the engine may hold an earlier value. */
  readonly #changes = new Map<Bytes, { value: Bytes | undefined; readonly isStored: boolean }>();
  #bytes = 0;

  constructor(family: string) {
    this.#family = family;
  }

  get count(): number {
    return this.#changes.size;
  }

  get bytes(): number {
    return this.#bytes;
  }

  keys(): Iterable<Bytes> {
    return this.#changes.keys();
  }

  /** Nothing if the engine has the last word on the key. */
  get(key: Bytes): { readonly value: Bytes | undefined } | undefined {
    return this.#changes.get(key);
  }

  /** `hadValue` may err toward true. */
  set(key: Bytes, value: Bytes | undefined, hadValue: boolean): void {
    const earlier = this.#changes.get(key);
    this.#bytes += (value?.length ?? 0) - (earlier?.value?.length ?? 0);
    if (!earlier) this.#changes.set(key, { value, isStored: hadValue });
    else if (value === undefined && !earlier.isStored) this.#changes.delete(key);
    else earlier.value = value;
  }

  moveTo(batch: Mutation[]): void {
    for (const [key, { value }] of this.#changes) batch.push([this.#family, key, value]);
    this.#changes.clear();
    this.#bytes = 0;
  }
}
