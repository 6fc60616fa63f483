import type { RegionId, StoreId } from '../protocol/region.ts';
import type { Envelope, RaftBatch } from './messages.ts';
import type { Replica, ReplicaContext } from './replica.ts';
import type { ReplicaSet } from './replica-set.ts';

const MAX_EARLY_VOTES = 1024;

/** Decides which replica a message is for: an existing one, a new one, or none. */
export class Inbox {
  readonly #context: ReplicaContext;
  readonly #replicas: ReplicaSet;
  /** Before the restart this store may have upheld a lease, so it votes for nobody until that has run out. */
  readonly #mayVoteAtMs: number;
  /** Vote requests for Regions that a split is about to create here. */
  readonly #earlyVotes = new Map<RegionId, { readonly envelope: Envelope; readonly fromStoreId: StoreId }>();

  constructor(context: ReplicaContext, replicas: ReplicaSet) {
    const { host, config } = context;
    this.#context = context;
    this.#replicas = replicas;
    this.#mayVoteAtMs = host.clock.monotonicMs() + config.electionTicks * config.tickMs;
  }

  receive({ fromStoreId, fromAddress, envelopes }: RaftBatch): void {
    this.#context.transport.learnAddress(fromStoreId, fromAddress);
    for (const envelope of envelopes) this.#deliver(envelope, fromStoreId);
  }

  onBorn(replica: Replica): void {
    const early = this.#earlyVotes.get(replica.region.id);
    this.#earlyVotes.delete(replica.region.id);
    if (early?.envelope.message.to === replica.peerId) replica.receive(early.envelope, early.fromStoreId);
  }

  #deliver(envelope: Envelope, fromStoreId: StoreId): void {
    const { regionId, epoch, message } = envelope;
    const isRival = message.kind === 'pre-vote' || (message.kind === 'vote' && !message.transfer);
    if (isRival && this.#context.host.clock.monotonicMs() < this.#mayVoteAtMs) return;
    const replica = this.#replicaFor(envelope, fromStoreId);
    if (!replica) return;
    const { region } = replica;
    if (
      replica.isVoter &&
      epoch.confVer <= region.epoch.confVer &&
      !region.peers.some(({ id }) => id === message.from)
    ) {
      this.#context.transport.notify(fromStoreId, 'peerRemoved', { regionId, peerId: message.from });
      return;
    }
    replica.receive(envelope, fromStoreId);
  }

  #replicaFor(envelope: Envelope, fromStoreId: StoreId): Replica | undefined {
    const { regionId, epoch, range, message } = envelope;
    const { storage } = this.#context;
    const existing = this.#replicas.get(regionId);
    if (existing && message.to <= existing.peerId) return message.to === existing.peerId ? existing : undefined;
    if (existing && !this.#replicas.retire(existing)) return undefined;
    storage.flush();
    if (!range || storage.isBuried(regionId, message.to)) return undefined;
    if (this.#replicas.overlapping(range).length > 0) {
      // Most likely the parent has yet to apply its split. An empty replica would only ask for a needless snapshot.
      if (message.kind !== 'heartbeat') this.#keepEarlyVote(envelope, fromStoreId);
      return undefined;
    }
    return this.#replicas.createEmpty({ id: regionId, epoch, ...range }, message.to);
  }

  #keepEarlyVote(envelope: Envelope, fromStoreId: StoreId): void {
    if (this.#earlyVotes.size >= MAX_EARLY_VOTES) this.#earlyVotes.clear();
    this.#earlyVotes.set(envelope.regionId, { envelope, fromStoreId });
  }
}
