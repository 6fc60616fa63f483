import type { ColumnInfo } from '../../lib/schema/table-info.ts';
import type { Datum, Row } from '../../lib/types/datum.ts';
import type { Integer } from '../../lib/types/integer.ts';
import { toInteger } from '../../lib/types/integer.ts';
import { counterOf, countingBits, type IdSource } from '../catalog/auto-id.ts';
import type { Table } from '../catalog/table.ts';
import type { Execution } from '../session/execution.ts';
import { explicitAutoRandom } from './errors.ts';

/** Gives the rows of one INSERT their AUTO_INCREMENT or AUTO_RANDOM values. */
export class AutoIncrementer {
  readonly #execution: Execution;
  readonly #position: number;
  readonly #column: ColumnInfo;
  readonly #allocator: IdSource;

  constructor(execution: Execution, table: Table, position: number) {
    this.#execution = execution;
    this.#position = position;
    this.#column = table.info.columns[position];
    this.#allocator = execution.instance.autoIds.autoIncrement(table, this.#column);
  }

  /** Tells for each row whether its value was generated. Neighbouring rows get consecutive values. */
  async fill(rows: readonly Datum[][]): Promise<boolean[]> {
    const keepsZero = this.#execution.settings.sqlMode.has('NO_AUTO_VALUE_ON_ZERO');
    const isGenerated = rows.map((row) => row[this.#position] === null || (row[this.#position] === 0 && !keepsZero));
    for (let start = 0, end = 0; start < rows.length; start = end) {
      while (isGenerated[end] === isGenerated[start]) end++;
      const run = end - start === rows.length ? rows : rows.slice(start, end);
      await (isGenerated[start] ? this.#generate(run) : this.#passOver(run));
    }
    return isGenerated;
  }

  /** Keeps later values above this one. */
  skipTo(value: Datum): Promise<void> {
    return this.#allocator.skipTo(counterOf(this.#column, value));
  }

  async #generate(rows: readonly Datum[][]): Promise<void> {
    const { settings, instance } = this.#execution;
    const { shardBits } = this.#column;
    const shard = shardBits
      ? BigInt(Math.floor(instance.host.random.fraction() * 2 ** shardBits)) << countingBits(this.#column)
      : 0n;
    let next = shard + (await this.#allocator.allocate(rows.length, settings.stride));
    for (const row of rows) {
      row[this.#position] = toInteger(next);
      next += settings.stride.increment;
    }
  }

  #passOver(rows: readonly Row[]): Promise<void> {
    if (this.#column.shardBits && !this.#execution.session.variables.isOn('allow_auto_random_explicit_insert'))
      throw explicitAutoRandom();
    let greatest: Integer = 0;
    for (const row of rows) if ((row[this.#position] as Integer) > greatest) greatest = row[this.#position] as Integer;
    return this.skipTo(greatest);
  }
}
