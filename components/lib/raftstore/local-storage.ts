/**
 * A store's own records, in the `raft` family of the engine that also holds its data.
 *
 * Sharing one write-ahead log is what keeps recovery simple: whatever survives a crash is a prefix of what was
 * written, so data is never ahead of its log, and a log is never cut beyond its data.
 */
import { type Bytes, type KeyRange, prefixRange } from '../codec/bytes.ts';
import { packToBytes, unpackBytes } from '../codec/packed-data.ts';
import { ByteReader, encodeUint64, encodeUvarint, uint64At } from '../codec/primitives.ts';
import { type Engine, type Mutation, pairsOf } from '../engine/engine.ts';
import { invariant } from '../host/failure.ts';
import type { PeerId, Region, RegionId } from '../protocol/region.ts';
import type { Entry, HardState, LogPosition } from '../raft/types.ts';
import type { SizeEstimate } from './state-machine.ts';

export const RAFT_FAMILY = 'raft';

/** A Region that was merged away never returns, under any peer ID. */
export const EVERY_PEER: PeerId = Number.MAX_SAFE_INTEGER;

const REPLICA = '\x01m';
const PROGRESS = '\x01p';
const TOMBSTONE = '\x01t';
const LOG = '\x01l';
const STAGED = '\x01s';
const DOOMED = '\x01d';

export interface ReplicaRecord {
  readonly peerId: PeerId;
  /** Has no peers until the replica has got its first snapshot, and then owns no keys. */
  readonly region: Region;
  /** The staged snapshot that is replacing the Region's data. */
  readonly installing?: string;
}

/** Written in the same batch as the data that it describes. On disk, further entries may follow `last`, in its term. */
export interface ProgressRecord {
  readonly hardState: HardState;
  readonly compacted: LogPosition;
  readonly last: LogPosition;
  readonly applied: number;
  readonly size: SizeEstimate;
}

export class LocalStorage {
  /** This turn's writes. All writes pass through here, so that they reach the engine in the order they were made. */
  readonly batch: Mutation[] = [];
  readonly #engine: Engine;

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  flush(): void {
    if (this.batch.length === 0) return;
    this.#engine.write(this.batch);
    this.batch.length = 0;
  }

  sync(): Promise<void> {
    this.flush();
    return this.#engine.sync();
  }

  *replicas(): Generator<[ReplicaRecord, ProgressRecord]> {
    for (const [, value] of pairsOf(this.#engine, RAFT_FAMILY, prefixRange(REPLICA))) {
      const record = unpackBytes<ReplicaRecord>(value);
      yield [record, this.#progressOf(record.region.id)];
    }
  }

  saveReplica(record: ReplicaRecord): void {
    this.batch.push([RAFT_FAMILY, REPLICA + encodeUint64(record.region.id), packToBytes(record)]);
  }

  saveProgress(regionId: RegionId, progress: ProgressRecord): void {
    this.batch.push([RAFT_FAMILY, PROGRESS + encodeUint64(regionId), packToBytes(progress)]);
  }

  /** No peer of the Region with an ID up to `lastPeerId` is ever created here again: it would have lost its vote. */
  bury(regionId: RegionId, lastPeerId: PeerId): void {
    const id = encodeUint64(regionId);
    this.batch.push([RAFT_FAMILY, REPLICA + id], [RAFT_FAMILY, PROGRESS + id]);
    this.batch.push([RAFT_FAMILY, TOMBSTONE + id, packToBytes(lastPeerId)]);
  }

  isBuried(regionId: RegionId, peerId: PeerId): boolean {
    const buried = this.#engine.get(RAFT_FAMILY, TOMBSTONE + encodeUint64(regionId));
    return buried !== undefined && peerId <= unpackBytes<PeerId>(buried);
  }

  /** All that have been merged away on this store. */
  *mergedRegions(): Generator<RegionId> {
    for (const [key, value] of pairsOf(this.#engine, RAFT_FAMILY, prefixRange(TOMBSTONE))) {
      if (unpackBytes<PeerId>(value) === EVERY_PEER) yield Number(uint64At(key, TOMBSTONE.length));
    }
  }

  entry(regionId: RegionId, index: number): Entry {
    const stored = this.#engine.get(RAFT_FAMILY, logKey(regionId, index));
    invariant(stored, `entry ${index} of Region ${regionId} is missing`);
    const reader = new ByteReader(stored);
    const kind = reader.take(1) === 'm' ? 'membership' : 'normal';
    return { index, kind, term: Number(reader.uvarint()), data: Buffer.from(reader.rest(), 'latin1') };
  }

  saveEntry(regionId: RegionId, { index, kind, term, data }: Entry): void {
    const bytes = Buffer.from(data.buffer, data.byteOffset, data.length).toString('latin1');
    this.batch.push([RAFT_FAMILY, logKey(regionId, index), kind[0] + encodeUvarint(term) + bytes]);
  }

  deleteEntries(regionId: RegionId, first: number, last: number): void {
    for (let index = first; index <= last; index++) this.batch.push([RAFT_FAMILY, logKey(regionId, index)]);
  }

  stageChunk(transferId: string, sequence: number, data: Bytes): void {
    this.batch.push([RAFT_FAMILY, stagedKey(transferId, sequence), data]);
  }

  stagedChunk(transferId: string, sequence: number): Bytes | undefined {
    return this.#engine.get(RAFT_FAMILY, stagedKey(transferId, sequence));
  }

  /** Deletes the staged chunks of every transfer whose ID starts with `prefix` and that `keep` does not claim. */
  dropStaged(prefix: string, keep: (transferId: string) => boolean = () => false): void {
    for (const [key] of pairsOf(this.#engine, RAFT_FAMILY, prefixRange(STAGED + prefix))) {
      if (!keep(key.slice(STAGED.length, -8))) this.batch.push([RAFT_FAMILY, key]);
    }
  }

  /** Ranges whose data is to be deleted, oldest first. */
  *doomedRanges(): Generator<[sequence: number, range: KeyRange]> {
    for (const [key, value] of pairsOf(this.#engine, RAFT_FAMILY, prefixRange(DOOMED))) {
      yield [Number(new ByteReader(key, DOOMED.length).uint64()), unpackBytes<KeyRange>(value)];
    }
  }

  saveDoomedRange(sequence: number, range: KeyRange | undefined): void {
    const value = range && packToBytes({ start: range.start, end: range.end });
    this.batch.push([RAFT_FAMILY, DOOMED + encodeUint64(sequence), value]);
  }

  #progressOf(regionId: RegionId): ProgressRecord {
    const stored = this.#engine.get(RAFT_FAMILY, PROGRESS + encodeUint64(regionId));
    invariant(stored, `Region ${regionId} has no Raft state`);
    const progress = unpackBytes<ProgressRecord>(stored);
    let { index } = progress.last;
    while (this.#engine.get(RAFT_FAMILY, logKey(regionId, index + 1)) !== undefined) index++;
    return { ...progress, last: { index, term: progress.last.term } };
  }
}

function logKey(regionId: RegionId, index: number): Bytes {
  return LOG + encodeUint64(regionId) + encodeUint64(index);
}

function stagedKey(transferId: string, sequence: number): Bytes {
  return STAGED + transferId + encodeUint64(sequence);
}
