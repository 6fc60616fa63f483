/**
 * A snapshot's chunks are staged on disk as they arrive. Once all are there, one atomic write makes the snapshot the
 * replica's state and marks it as installing. Installing clears the range and copies the chunks in; it can be
 * repeated from the start, and after a crash it is.
 */
import { crc32 } from 'node:zlib';
import { unpackBytes } from '../codec/packed-data.ts';
import type { Mutation } from '../engine/engine.ts';
import { yieldTurn } from '../host/time.ts';
import { regionRefusal } from '../protocol/region.ts';
import type { SnapshotChunk, SnapshotHeader } from './messages.ts';
import type { RangeCleaner } from './range-cleaner.ts';
import type { Replica, ReplicaContext } from './replica.ts';
import type { ReplicaSet } from './replica-set.ts';
import { grown, NO_SIZE } from './state-machine.ts';

const MAX_TRANSFERS = 16;
const IDLE_TIMEOUT_MS = 15_000;

interface Transfer {
  readonly header: SnapshotHeader;
  chunkCount: number;
  touchedAtMs: number;
}

export class SnapshotReceiver {
  readonly #context: ReplicaContext;
  readonly #replicas: ReplicaSet;
  readonly #cleaner: RangeCleaner;
  readonly #transfers = new Map<string, Transfer>();
  #closed = false;

  constructor(context: ReplicaContext, replicas: ReplicaSet, cleaner: RangeCleaner) {
    this.#context = context;
    this.#replicas = replicas;
    this.#cleaner = cleaner;
    const interrupted = [...replicas.all()].filter((replica) => replica.installing);
    context.storage.dropStaged('', (transferId) => interrupted.some((replica) => replica.installing === transferId));
    for (const replica of interrupted) this.#install(replica);
  }

  get count(): number {
    return this.#transfers.size;
  }

  begin(header: SnapshotHeader): void {
    if (this.#transfers.has(header.transferId)) return;
    for (const [transferId, { header: earlier }] of this.#transfers) {
      if (earlier.region.id === header.region.id && earlier.term <= header.term) this.#discard(transferId);
    }
    if (this.#transfers.size >= MAX_TRANSFERS) refuse('too many snapshots are arriving');
    this.#admit(header);
    this.#transfers.set(header.transferId, {
      header,
      chunkCount: 0,
      touchedAtMs: this.#context.host.clock.monotonicMs(),
    });
  }

  addChunk({ transferId, sequence, data, crc32: expected }: SnapshotChunk): void {
    const transfer = this.#transfer(transferId);
    if (sequence < transfer.chunkCount) return;
    if (sequence > transfer.chunkCount || crc32(data) !== expected) {
      this.#discard(transferId);
      refuse('a chunk is missing or damaged');
    }
    transfer.chunkCount++;
    transfer.touchedAtMs = this.#context.host.clock.monotonicMs();
    this.#context.storage.stageChunk(
      transferId,
      sequence,
      Buffer.from(data.buffer, data.byteOffset, data.length).toString('latin1'),
    );
    this.#context.storage.flush();
  }

  end(transferId: string, chunkCount: number): void {
    const transfer = this.#transfer(transferId);
    try {
      if (transfer.chunkCount !== chunkCount) refuse('a chunk is missing');
      if (this.#adopt(transfer.header)) this.#transfers.delete(transferId);
    } finally {
      if (this.#transfers.has(transferId)) this.#discard(transferId);
    }
  }

  expire(): void {
    const nowMs = this.#context.host.clock.monotonicMs();
    for (const [transferId, { touchedAtMs }] of this.#transfers) {
      if (nowMs - touchedAtMs > IDLE_TIMEOUT_MS) this.#discard(transferId);
    }
  }

  close(): void {
    this.#closed = true;
  }

  /** The replica that the snapshot is for, and the merged Regions that it replaces. Refuses any other overlap. */
  #admit({ region, to }: SnapshotHeader): { replica: Replica; merged: Replica[] } {
    const replica = this.#replicas.get(region.id);
    if (replica?.peerId !== to || !region.peers.some((peer) => peer.id === to)) refuse('it is for no replica here');
    if (replica.installing) refuse('another snapshot is being installed');
    if (replica.region.merge?.role === 'source' && region.epoch.version === replica.region.epoch.version) {
      refuse('the replica is frozen for a merge');
    }
    const merged = this.#replicas.overlapping(region).filter((other) => other !== replica);
    for (const { region: other } of merged) {
      const { merge } = other;
      const isItsSource =
        merge?.role === 'source' && merge.targetId === region.id && merge.targetVersion < region.epoch.version;
      if (!isItsSource || !replica.isInitialized) refuse(`it overlaps Region ${other.id}`);
    }
    return { replica, merged };
  }

  #adopt(header: SnapshotHeader): boolean {
    const { replica, merged } = this.#admit(header);
    const { region: before, isInitialized } = replica;
    if (!replica.acceptSnapshot(header)) return false;
    for (const source of merged) this.#replicas.destroy(source);
    if (isInitialized) void this.#cleaner.doom(before);
    this.#replicas.reindex(replica, before);
    this.#install(replica);
    this.#context.storage.flush();
    return true;
  }

  #install(replica: Replica): void {
    this.#copyIn(replica).catch((error) => this.#context.host.abort(error));
  }

  async #copyIn(replica: Replica): Promise<void> {
    const { host, storage, machine } = this.#context;
    const transferId = replica.installing ?? '';
    await this.#cleaner.doom(replica.region);
    let size = NO_SIZE;
    for (let sequence = 0; ; sequence++) {
      if (this.#closed || replica.isDestroyed) return;
      const chunk = storage.stagedChunk(transferId, sequence);
      if (chunk === undefined) break;
      const mutations = unpackBytes<Mutation[]>(chunk);
      for (let wait = machine.writeBack?.admit?.(mutations); wait; wait = machine.writeBack?.admit?.(mutations)) {
        await wait;
        if (this.#closed || replica.isDestroyed) return;
      }
      size = grown(size, machine.apply(mutations, storage.batch));
      if (machine.writeBack?.isCheckpointDue) this.#context.checkpoint();
      storage.flush();
      await yieldTurn(host.clock);
    }
    this.#context.checkpoint();
    replica.size = size;
    replica.finishInstalling();
    storage.dropStaged(transferId);
    storage.flush();
    host.log.info({ region: replica.region.id, bytes: size.bytes }, 'installed a snapshot');
  }

  #transfer(transferId: string): Transfer {
    return this.#transfers.get(transferId) ?? refuse('the transfer is unknown');
  }

  #discard(transferId: string): void {
    this.#transfers.delete(transferId);
    this.#context.storage.dropStaged(transferId);
    this.#context.storage.flush();
  }
}

function refuse(message: string): never {
  throw regionRefusal({ kind: 'busy', message });
}
