/** Rows on their way between stores: which store each goes to, and their form on the wire, which is columns. */
import { pack, unpack } from '../../lib/codec/packed-data.ts';
import { packRows, unpackRows } from '../../lib/codec/packed-rows.ts';
import { hashText } from '../../lib/exec/hash.ts';
import type { EvalContext } from '../../lib/expression/context.ts';
import type { Expression } from '../../lib/expression/expression.ts';
import { hashKeyer } from '../../lib/types/compare.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import { isIntegerType, isStringType } from '../../lib/types/type-traits.ts';
import { type Cell, vectorOf } from '../columns/vector.ts';
import { decodeVector, encodeVector } from '../columns/vector-codec.ts';
import { type Batch, type Column, gather, isNumbers, readerOf, wholeBatch } from './batch.ts';
import { compileTransient } from './evaluate.ts';
import { mix } from './key-table.ts';

type PackedColumn = readonly [form: 'vector' | 'datums', bytes: Uint8Array];

export function packBatch({ size, columns, selection }: Batch, types: readonly FieldType[]): Uint8Array {
  const packColumn = (whole: Column, at: number): PackedColumn => {
    const column = selection.length === size ? whole : gather(whole, selection);
    if (column.kind !== 'datums') return ['vector', encodeVector(column)];
    if (isStringType(types[at])) return ['vector', encodeVector(vectorOf(column.datums as readonly Cell[]))];
    return ['datums', packRows([[...column.datums]])];
  };
  return pack([selection.length, columns.map(packColumn)]);
}

export function unpackBatch(bytes: Uint8Array): Batch {
  const [size, columns] = unpack<[number, PackedColumn[]]>(bytes);
  const unpackColumn = ([form, packed]: PackedColumn): Column =>
    form === 'vector' ? decodeVector(packed) : { kind: 'datums', datums: unpackRows(packed)[0] };
  return wholeBatch(size, columns.map(unpackColumn));
}

/** The result gives each store's share of a batch. Equal keys go to one store, whatever form their columns have. */
export function compileSpread(
  keys: readonly Expression[],
  stores: number,
  context: EvalContext,
): (batch: Batch) => Batch[] {
  const mixers = keys.map((key) => compileMixer(key, context));
  return (batch) => {
    const { selection } = batch;
    const hashes = new Uint32Array(selection.length);
    for (const mixIn of mixers) mixIn(batch, hashes);
    const shares = Array.from({ length: stores }, () => new Uint32Array(selection.length));
    const counts = new Uint32Array(stores);
    for (let at = 0, end = selection.length; at < end; at++) {
      // A hash table picks its slots by the high bits, so those must not be what a store's keys have in common.
      const store = ((hashes[at] >>> 8) & 0xffff) % stores;
      shares[store][counts[store]++] = selection[at];
    }
    return shares.map((rows, store) => ({ ...batch, selection: rows.subarray(0, counts[store]) }));
  };
}

function compileMixer(key: Expression, context: EvalContext): (batch: Batch, hashes: Uint32Array) => void {
  const evaluate = compileTransient(key, context);
  const hashKeyOf = hashKeyer(key.type);
  return (batch, hashes) => {
    const [column, { selection }] = [evaluate(batch), batch];
    if (isIntegerType(key.type) && isNumbers(column) && !column.nulls) {
      for (let at = 0, end = hashes.length; at < end; at++) hashes[at] = mix(hashes[at], column.values[selection[at]]);
      return;
    }
    const read = readerOf(column, key.type);
    for (let at = 0; at < hashes.length; at++) {
      const hashKey = hashKeyOf(read(selection[at]));
      hashes[at] = mix(hashes[at], Number.isInteger(hashKey) ? (hashKey as number) : hashText(String(hashKey)));
    }
  };
}
