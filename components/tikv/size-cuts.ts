import type { Bytes } from '../lib/codec/bytes.ts';
import { areVersionsOfOneKey, userKeyOf } from '../lib/codec/mvcc.ts';
import { TABLE_PREFIX_BYTES } from '../lib/codec/table-key.ts';

const MAX_CUTS = 16;
/** How much of a stored key tells its table: the prefix, the stored key's first byte, and one group's marker. */
const STORED_TABLE_BYTES = TABLE_PREFIX_BYTES + 2;

/**
 * Finds keys that lie about `stepBytes` apart, from a Region's records in order. A part may be as small as half of that
 * if it then ends where a table begins: a write to a table that shares a Region with its indexes commits in one phase.
 */
export class SizeCuts {
  readonly cuts: Bytes[] = [];
  bytes = 0;
  readonly #stepBytes: number;
  #bytesAtCut = 0;
  #previous: Bytes = '';
  #table: { readonly stored: Bytes; readonly bytesBefore: number } | undefined;

  constructor(stepBytes: number) {
    this.#stepBytes = stepBytes;
  }

  add(versionKey: Bytes, bytes: number): void {
    if (!this.#table || !versionKey.startsWith(this.#table.stored)) {
      this.#table = { stored: versionKey.slice(0, STORED_TABLE_BYTES), bytesBefore: this.bytes };
    }
    const isDue = this.bytes - this.#bytesAtCut >= this.#stepBytes && this.cuts.length < MAX_CUTS;
    if (isDue && !areVersionsOfOneKey(versionKey, this.#previous))
      this.#cut(userKeyOf(versionKey), this.#table.bytesBefore);
    this.#previous = versionKey;
    this.bytes += bytes;
  }

  #cut(key: Bytes, bytesBeforeTable: number): void {
    const atTable = key.startsWith('t') && bytesBeforeTable - this.#bytesAtCut >= this.#stepBytes / 2;
    this.cuts.push(atTable ? key.slice(0, TABLE_PREFIX_BYTES) : key);
    this.#bytesAtCut = atTable ? bytesBeforeTable : this.bytes;
  }
}
