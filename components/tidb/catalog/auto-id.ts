/** Auto-increment values and row IDs. A server reserves them in batches, so they are unique but not dense. */
import type { Bytes } from '../../lib/codec/bytes.ts';
import type { KvStore, Transaction } from '../../lib/kv-client/kv.ts';
import type { ColumnInfo } from '../../lib/schema/table-info.ts';
import type { Datum } from '../../lib/types/datum.ts';
import { BIGINT } from '../../lib/types/type-constructors.ts';
import { integerRange, isIntegerType, isUnsigned } from '../../lib/types/type-traits.ts';
import { TaskQueue } from '../background.ts';
import { autoIncrementExhausted } from './errors.ts';
import { AUTO_INCREMENTS, ROW_IDS, transact } from './meta-keys.ts';
import type { Schema } from './schema.ts';
import type { Table } from './table.ts';

const DEFAULT_BATCH = 30_000n;
/** A narrow column takes smaller batches, so that a few restarts do not use up its range. */
const MIN_BATCHES_PER_RANGE = 1000n;

/** `auto_increment_increment` and `auto_increment_offset`. */
export interface Stride {
  readonly increment: bigint;
  readonly offset: bigint;
}

export const DENSE: Stride = { increment: 1n, offset: 1n };

function max(left: bigint, right: bigint): bigint {
  return left > right ? left : right;
}

function firstAbove(value: bigint, { increment, offset }: Stride): bigint {
  return value < offset ? offset : offset + ((value - offset) / increment + 1n) * increment;
}

export class IdAllocator {
  readonly #kv: KvStore;
  readonly #key: Bytes;
  readonly #batch: bigint;
  readonly #limit: bigint;
  readonly #reservations = new TaskQueue();
  /** This server owns the values above `#used`, up to and including `#reserved`. */
  #used = 0n;
  #reserved = 0n;

  constructor(kv: KvStore, key: Bytes, limit: bigint, batch = DEFAULT_BATCH) {
    this.#kv = kv;
    this.#key = key;
    this.#limit = limit;
    const widest = max(1n, limit / MIN_BATCHES_PER_RANGE);
    this.#batch = batch < widest ? batch : widest;
  }

  /** The first of `count` consecutive values. */
  async allocate(count: number, stride: Stride): Promise<bigint> {
    const span = BigInt(count - 1) * stride.increment;
    const take = (): bigint | undefined => {
      const first = firstAbove(this.#used, stride);
      if (first + span > this.#limit) throw autoIncrementExhausted();
      if (first + span > this.#reserved) return undefined;
      this.#used = first + span;
      return first;
    };
    return (
      take() ??
      this.#reservations.run(async () => {
        for (let first = take(); ; first = take()) {
          if (first !== undefined) return first;
          await this.#reserve((used) => firstAbove(used, stride) + span);
        }
      })
    );
  }

  /** Notes a value that a statement chose itself, so that later ones lie above it. */
  async skipTo(value: bigint): Promise<void> {
    if (value > this.#reserved) {
      await this.#reservations.run(async () => {
        if (value > this.#reserved) await this.#reserve((used) => max(used, value));
      });
    }
    this.#used = max(this.#used, value);
  }

  /** The value that this server would hand out next. */
  async peek(): Promise<bigint> {
    if (this.#used < this.#reserved) return this.#used + 1n;
    return BigInt((await this.#kv.snapshot(await this.#kv.timestamp()).get(this.#key)) ?? 0) + 1n;
  }

  async #reserve(lastNeeded: (used: bigint) => bigint): Promise<void> {
    const { floor, reserved } = await transact(this.#kv, async (transaction) => {
      const stored = BigInt((await transaction.get(this.#key)) ?? 0);
      // When no other server has reserved since, the new batch continues the old one.
      const floor = stored === this.#reserved ? this.#used : stored;
      const reserved = max(stored, lastNeeded(floor) + this.#batch - 1n);
      transaction.put(this.#key, String(reserved));
      return { floor, reserved };
    });
    this.#used = max(this.#used, floor);
    this.#reserved = reserved;
  }
}

export type IdSource = Pick<IdAllocator, 'allocate' | 'skipTo' | 'peek'>;

/** A table's auto-increment counter. When any of this changes, the values that were reserved are given up. */
export interface Counter {
  readonly tableId: number;
  readonly limit: bigint;
  readonly batch: number | undefined;
  readonly epoch: number | undefined;
}

/** This worker's allocators. */
export class AutoIds {
  readonly #kv: KvStore;
  readonly #elsewhere: ((counter: Counter) => IdSource) | undefined;
  readonly #autoIncrements = new Map<number, { readonly counter: Counter; readonly allocator: IdAllocator }>();
  readonly #rowIds = new Map<number, IdAllocator>();

  /** With `elsewhere`, another worker hands out the auto-increment values. */
  constructor(kv: KvStore, elsewhere?: (counter: Counter) => IdSource) {
    this.#kv = kv;
    this.#elsewhere = elsewhere;
  }

  autoIncrement({ id, info }: Table, column: ColumnInfo): IdSource {
    const widest = BigInt(integerRange(isIntegerType(column.type) ? column.type : BIGINT).max);
    const limit = column.shardBits ? (1n << countingBits(column)) - 1n : widest;
    const counter = { tableId: id, limit, batch: info.autoIdCache, epoch: info.autoIdEpoch };
    return this.#elsewhere?.(counter) ?? this.allocatorOf(counter);
  }

  allocatorOf(counter: Counter): IdAllocator {
    const { tableId, limit, batch, epoch } = counter;
    const known = this.#autoIncrements.get(tableId);
    const isCurrent = known?.counter.limit === limit && known.counter.batch === batch && known.counter.epoch === epoch;
    if (isCurrent) return known.allocator;
    const allocator = new IdAllocator(this.#kv, AUTO_INCREMENTS.key(tableId), limit, batch ? BigInt(batch) : undefined);
    this.#autoIncrements.set(tableId, { counter, allocator });
    return allocator;
  }

  rowId(table: Table): IdAllocator {
    const allocator = this.#rowIds.get(table.id) ?? new IdAllocator(this.#kv, ROW_IDS.key(table.id), 2n ** 63n - 1n);
    this.#rowIds.set(table.id, allocator);
    return allocator;
  }

  forgetDroppedTables(schema: Schema): void {
    for (const allocators of [this.#autoIncrements, this.#rowIds]) {
      for (const id of allocators.keys()) if (!schema.tableById(id)) allocators.delete(id);
    }
  }
}

/** Makes `next` the first value of the next batch. No server may still hold a batch of this table. */
export function setAutoIncrement(transaction: Transaction, tableId: number, next: bigint): void {
  transaction.put(AUTO_INCREMENTS.key(tableId), String(max(next - 1n, 0n)));
}

/** The bits of an AUTO_RANDOM value that count up. The shard bits lie above them, and below the sign. */
export function countingBits({ type, shardBits = 0 }: ColumnInfo): bigint {
  return BigInt((isUnsigned(type) ? 64 : 63) - shardBits);
}

/** How far the counter must have come for the column to hold this value. */
export function counterOf(column: ColumnInfo, value: Datum): bigint {
  const whole = typeof value === 'bigint' ? value : BigInt(Math.ceil(Number(value)));
  return column.shardBits ? BigInt.asUintN(Number(countingBits(column)), whole) : whole;
}
