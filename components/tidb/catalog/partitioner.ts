import { crc32 } from 'node:zlib';
import { keyEncoder } from '../../lib/codec/datum-key.ts';
import { unpackDatum } from '../../lib/codec/packed-rows.ts';
import type { PartitionInfo, PartitioningInfo } from '../../lib/schema/table-info.ts';
import { comparator, rowHashKeyer } from '../../lib/types/compare.ts';
import type { Datum, Row } from '../../lib/types/datum.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import type { Integer } from '../../lib/types/integer.ts';
import { remainderOfIntegers } from '../../lib/types/integer.ts';

/** The position of the partition for these values of the partitioning key, or -1 when there is none. */
export type Partitioner = (values: Row) => number;

export function createPartitioner({ method, partitions }: PartitioningInfo, types: readonly FieldType[]): Partitioner {
  switch (method) {
    case 'range': {
      const compare = boundComparator(types);
      const bounds = partitions.map(upperBoundOf);
      return (values) => bounds.findIndex((bound) => compare(values, bound) < 0);
    }
    case 'list': {
      const keyOf = rowHashKeyer(types);
      const positions = new Map(
        partitions.flatMap((partition, at) =>
          (partition.in ?? []).map((values) => [keyOf(values.map(unpackDatum)), at]),
        ),
      );
      return (values) => positions.get(keyOf(values)) ?? -1;
    }
    case 'hash':
      return ([value]) => Math.abs(Number(remainderOfIntegers((value ?? 0) as Integer, partitions.length)));
    case 'key': {
      const encoders = types.map((type) => keyEncoder({ type }));
      return (values) => crc32(encoders.map((encode, at) => encode(values[at])).join('')) % partitions.length;
    }
  }
}

/** `undefined` is MAXVALUE. */
export type Bound = readonly (Datum | undefined)[];

export function upperBoundOf({ lessThan = [] }: PartitionInfo): Bound {
  return lessThan.map((packed) => (packed === null ? undefined : unpackDatum(packed)));
}

export function boundComparator(types: readonly FieldType[]): (left: Bound, right: Bound) => number {
  const comparators = types.map(comparator);
  return (left, right) => {
    for (const [at, compare] of comparators.entries()) {
      const [one, other] = [left[at], right[at]];
      if (one === undefined || other === undefined) return Number(one === undefined) - Number(other === undefined);
      const order = compare(one, other);
      if (order !== 0) return order;
    }
    return 0;
  };
}
