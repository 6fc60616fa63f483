import { type Bytes, type KeyRange, overlaps } from '../codec/bytes.ts';
import { createOrderedMap, entriesIn } from '../codec/ordered-map.ts';
import { invariant } from '../host/failure.ts';
import { type Peer, type PeerId, peerOn, type Region, type RegionId, type StoreId } from '../protocol/region.ts';
import type { HardState, LogPosition } from '../raft/types.ts';
import type { Change } from './commands.ts';
import { EVERY_PEER, type ProgressRecord, type ReplicaRecord } from './local-storage.ts';
import type { RangeCleaner } from './range-cleaner.ts';
import { Replica, type ReplicaContext } from './replica.ts';
import { grown, NO_SIZE, type SizeEstimate } from './state-machine.ts';

/** A Region's log starts here rather than at zero, so that a replica with nothing always needs a snapshot. */
const ORIGIN: LogPosition = { index: 5, term: 5 };
const NOWHERE: LogPosition = { index: 0, term: 0 };

/** A store's replicas through their births and deaths. The ranges of the initialized ones never overlap. */
export class ReplicaSet {
  readonly #context: ReplicaContext;
  readonly #storeId: StoreId;
  readonly #cleaner: RangeCleaner;
  readonly #byId = new Map<RegionId, Replica>();
  readonly #byStart = createOrderedMap<Replica>();

  constructor(context: ReplicaContext, storeId: StoreId, cleaner: RangeCleaner) {
    this.#context = context;
    this.#storeId = storeId;
    this.#cleaner = cleaner;
    for (const [record, progress] of context.storage.replicas()) this.#add(record, progress);
  }

  get size(): number {
    return this.#byId.size;
  }

  get(regionId: RegionId): Replica | undefined {
    return this.#byId.get(regionId);
  }

  all(): Iterable<Replica> {
    return this.#byId.values();
  }

  overlapping(range: KeyRange): Replica[] {
    const start: Bytes = this.#byStart.getPairOrNextLower(range.start)?.[0] ?? range.start;
    const candidates = Array.from(entriesIn(this.#byStart, { start, end: range.end }), ([, replica]) => replica);
    return candidates.filter((replica) => overlaps(replica.region, range));
  }

  /** A replica of a new Region, whose data is whatever the store holds in its range. */
  createInitialized(region: Region, size: SizeEstimate = NO_SIZE, promised?: HardState): Replica {
    const peer = this.#localPeer(region);
    const { term, vote } = promised && promised.term >= ORIGIN.term ? promised : { term: ORIGIN.term, vote: 0 };
    const hardState = { term, vote, commit: ORIGIN.index };
    const replica = this.#add(
      { peerId: peer.id, region },
      { hardState, compacted: ORIGIN, last: ORIGIN, applied: ORIGIN.index, size },
    );
    replica.persist();
    return replica;
  }

  /** A replica that can vote, and waits for a snapshot. */
  createEmpty(region: Omit<Region, 'peers'>, peerId: PeerId): Replica {
    const hardState = { term: 0, vote: 0, commit: 0 };
    const progress = { hardState, compacted: NOWHERE, last: NOWHERE, applied: 0, size: NO_SIZE };
    const replica = this.#add({ peerId, region: { ...region, peers: [] } }, progress);
    replica.persist();
    return replica;
  }

  /** Follows a replica's new range. `before` is its Region until now. */
  reindex(replica: Replica, before: Region): void {
    if (this.#byStart.get(before.start) === replica) this.#byStart.delete(before.start);
    this.#byStart.set(replica.region.start, replica);
  }

  /** Carries out what an applied command means for the store. Returns the replicas that it creates. */
  applyChange(replica: Replica, before: Region, { born = [], absorbed }: Change): Replica[] {
    if (absorbed) this.#absorb(replica, absorbed);
    this.reindex(replica, before);
    if (born.length > 0) {
      const share = (total: number): number => Math.ceil(total / (born.length + 1));
      replica.size = {
        bytes: share(replica.size.bytes),
        keys: share(replica.size.keys),
        deletedKeys: 0,
        measured: false,
      };
    }
    return born.flatMap((child) => this.#createChild(child, replica.size) ?? []);
  }

  /**
   * Destroys a replica that is known to have left its Region, unless it is a merge's source whose data the target's
   * replica here may still need.
   */
  retire(replica: Replica): boolean {
    if (this.#mayBeAbsorbed(replica.region)) return false;
    this.destroy(replica);
    return true;
  }

  destroy(replica: Replica): void {
    if (replica.isInitialized) void this.#cleaner.doom(replica.region);
    this.#remove(replica, replica.peerId);
    if (replica.installing) this.#context.storage.dropStaged(replica.installing);
    this.#context.host.log.info({ region: replica.region.id, peer: replica.peerId }, 'destroyed a replica');
  }

  /** An aborted merge may be unable to end until the source's replica here has gone, so it must not hold that back. */
  #mayBeAbsorbed({ merge }: Region): boolean {
    const target = merge?.role === 'source' ? this.get(merge.targetId) : undefined;
    if (merge?.role !== 'source' || !target?.isInitialized) return false;
    const { epoch, merge: own } = target.region;
    const isAborted = own?.role === 'target' && own.aborted;
    return epoch.version < merge.targetVersion || (epoch.version === merge.targetVersion && !isAborted);
  }

  #absorb(target: Replica, { id }: Region): void {
    const source = this.get(id);
    invariant(source?.region.merge?.role === 'source' && !source.installing, `Region ${id} is not ready to be merged`);
    target.size = { ...grown(target.size, source.size), measured: target.size.measured && source.size.measured };
    this.#remove(source, EVERY_PEER);
  }

  #createChild(region: Region, size: SizeEstimate): Replica | undefined {
    const peer = this.#localPeer(region);
    const early = this.get(region.id);
    if (this.#context.storage.isBuried(region.id, peer.id) || (early && early.peerId !== peer.id)) {
      // This store has left the new Region before it got round to the split.
      void this.#cleaner.doom(region);
      return undefined;
    }
    // A message may have created the replica already, and it may have voted.
    early?.destroy();
    return this.createInitialized(region, size, early?.node.hardState);
  }

  #add(record: ReplicaRecord, progress: ProgressRecord): Replica {
    const replica = new Replica(this.#context, record, progress);
    this.#byId.set(record.region.id, replica);
    if (replica.isInitialized) this.#byStart.set(record.region.start, replica);
    this.#context.activate(replica);
    return replica;
  }

  #remove(replica: Replica, lastPeerId: PeerId): void {
    const { id, start } = replica.region;
    replica.destroy();
    this.#context.storage.bury(id, lastPeerId);
    this.#byId.delete(id);
    if (this.#byStart.get(start) === replica) this.#byStart.delete(start);
  }

  #localPeer(region: Region): Peer {
    const peer = peerOn(region, this.#storeId);
    invariant(peer, `Region ${region.id} has no peer on this store`);
    return peer;
  }
}
