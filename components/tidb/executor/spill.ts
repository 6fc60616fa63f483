/** Rows on disk. */
import { packRows, unpackRows } from '../../lib/codec/packed-rows.ts';
import { hashText } from '../../lib/exec/hash.ts';
import type { ScratchFile } from '../../lib/host/host.ts';
import type { HashKey } from '../../lib/types/compare.ts';
import { estimateRowBytes, type Row } from '../../lib/types/datum.ts';
import type { Physical } from '../planner/physical/physical.ts';
import { batchBytes, type Reservation } from './memory.ts';
import type { Batch, Batches } from './operator.ts';
import type { Run, StoredTable } from './run-state.ts';

/** As estimated on the heap. A merge holds one block of each of its inputs. */
const BLOCK_BYTES = 256 * 1024;
const PARTITION_COUNT = 32;

interface Block {
  readonly offset: number;
  readonly length: number;
}

/** One operator's scratch file, which is made at the first write. */
export class SpillFile {
  readonly #run: Run;
  readonly #node: Physical;
  #file: ScratchFile | undefined;
  #length = 0;

  constructor(run: Run, node: Physical) {
    this.#run = run;
    this.#node = node;
  }

  async append(rows: Batch): Promise<Block> {
    this.#file ??= await this.#run.environment.createScratchFile();
    const packed = packRows(rows);
    const block = { offset: this.#length, length: packed.length };
    this.#length += packed.length;
    const measurements = this.#run.measurements(this.#node);
    if (measurements) measurements.diskBytes += packed.length;
    await this.#file.write(block.offset, packed);
    await this.#run.pace();
    return block;
  }

  async read({ offset, length }: Block): Promise<Batch> {
    if (!this.#file) throw new Error('a block is read from a scratch file that is not open');
    const packed = await this.#file.read(offset, length);
    await this.#run.pace();
    return unpackRows(packed);
  }

  async close(): Promise<void> {
    await this.#file?.close();
    this.#file = undefined;
  }
}

/** A list of rows in a scratch file. It can be read any number of times. */
export class SpilledRows {
  readonly #file: SpillFile;
  readonly #blocks: Block[] = [];
  #tail: Row[] = [];
  #tailBytes = 0;
  length = 0;

  constructor(file: SpillFile) {
    this.#file = file;
  }

  /** True asks the caller to `flush`. */
  push(row: Row): boolean {
    this.length++;
    this.#tail.push(row);
    this.#tailBytes += estimateRowBytes(row);
    return this.#tailBytes >= BLOCK_BYTES;
  }

  async add(batch: Batch): Promise<void> {
    for (const row of batch) if (this.push(row)) await this.flush();
  }

  async flush(): Promise<void> {
    if (this.#tail.length === 0) return;
    this.#blocks.push(await this.#file.append(this.#tail));
    this.#tail = [];
    this.#tailBytes = 0;
  }

  async *batches(): Batches {
    for (const block of this.#blocks) yield await this.#file.read(block);
    yield this.#tail;
  }
}

/** Spreads rows over lists on disk so that equal keys meet. Each `depth` spreads them another way. */
export class Partitions {
  readonly parts: readonly SpilledRows[];
  readonly #keyOf: (row: Row) => HashKey | undefined;
  readonly #depth: number;

  constructor(file: SpillFile, depth: number, keyOf: (row: Row) => HashKey | undefined) {
    this.parts = Array.from({ length: PARTITION_COUNT }, () => new SpilledRows(file));
    this.#keyOf = keyOf;
    this.#depth = depth;
  }

  async add(rows: Iterable<Row>): Promise<void> {
    for (const row of rows) {
      const part = this.parts[hashText(String(this.#keyOf(row)), this.#depth) % PARTITION_COUNT];
      if (part.push(row)) await part.flush();
    }
  }

  async flush(): Promise<void> {
    for (const part of this.parts) await part.flush();
  }
}

/** A list of rows that stays in memory for as long as the quota allows, and continues on disk. */
export class RowStore implements StoredTable {
  readonly #run: Run;
  readonly #memory: Reservation;
  readonly #file: SpillFile;
  readonly #held: Batch[] = [];
  #overflow: SpilledRows | undefined;
  length = 0;

  constructor(run: Run, node: Physical) {
    this.#run = run;
    this.#memory = run.reserve(node);
    this.#file = new SpillFile(run, node);
  }

  async add(batch: Batch): Promise<void> {
    this.length += batch.length;
    if (this.#overflow) return this.#overflow.add(batch);
    this.#held.push(batch);
    this.#memory.grow(batchBytes(batch));
    if (this.#memory.shouldSpill) this.#overflow = new SpilledRows(this.#file);
  }

  async *batches(): Batches {
    for (const batch of this.#held) {
      await this.#run.pace();
      yield batch;
    }
    if (this.#overflow) yield* this.#overflow.batches();
  }

  close(): Promise<void> {
    this.#memory.release();
    return this.#file.close();
  }
}
