import type { Bytes } from '../codec/bytes.ts';
import { messageOf } from '../host/failure.ts';
import type { Host, Timer } from '../host/host.ts';
import { repeat, sleep } from '../host/time.ts';
import type { PdClient } from '../kv-client/pd-client.ts';
import type { Order, PdError, RegionReport, StoreStats } from '../protocol/pd-service.ts';
import { isSameEpoch, type RegionId } from '../protocol/region.ts';
import { Refusal } from '../rpc/rpc.ts';
import type { Raftstore } from './raftstore.ts';
import type { Replica } from './replica.ts';

/** A change is reported this soon, together with those that follow it closely. */
const PROMPT_MS = 10;
const CALL_BACK_MS = 100;
const MAX_REPORTS = 2048;
const HAND_OVER_TIMEOUT_MS = 5000;

export type DiskStats = Pick<StoreStats, 'capacityBytes' | 'availableBytes' | 'usedBytes' | 'diskFull'>;

export interface AgentOptions {
  readonly host: Host;
  readonly raftstore: Raftstore;
  readonly pd: PdClient;
  readonly heartbeatIntervalMs: number;
  /** Replicas that have gone this long without a leader's word are checked with PD, and idle Regions reported. */
  readonly sweepIntervalMs: number;
  readonly regionSplitBytes: number;
  measureDisk(): Promise<DiskStats>;
  /** With no keys, in half. */
  split(replica: Replica, keys: readonly Bytes[]): Promise<unknown>;
  /** PD says that the store must stop for good. */
  onExpelled(reason: string): void;
}

/** A store's side of PD's scheduling: it reports the Regions that it leads, and carries out the orders that come back. */
export class StoreAgent {
  readonly #options: AgentOptions;
  readonly #timers: Timer[];
  readonly #unreported = new Set<Replica>();
  /** The leaders that were awake at the last heartbeat, and when their traffic was last taken. */
  readonly #busySinceMs = new Map<Replica, number>();
  readonly #obeying = new Set<Replica>();
  #merged: RegionId[];
  #leaderTerm = 0;
  #prompt: Timer | undefined;
  #callBack: Timer | undefined;
  #sending = false;
  #stopping = false;
  #closed = false;

  constructor(options: AgentOptions) {
    const { host, raftstore } = options;
    this.#options = options;
    // A crash may have kept PD from hearing of a merge, and then nothing else would end the source's stray replicas.
    this.#merged = [...raftstore.storage.mergedRegions()];
    raftstore.observe({ onReplicaChanged: (replica) => this.report(replica), onMerged: (id) => this.#merged.push(id) });
    this.#timers = [
      repeat(host, 'the store heartbeat', options.heartbeatIntervalMs, async () => this.#reportBusy()),
      repeat(host, 'the check for stale replicas', options.sweepIntervalMs, () => this.#sweep()),
    ];
    this.#sendSoon();
  }

  report(replica: Replica): void {
    if (!replica.isLeader) return;
    this.#unreported.add(replica);
    this.#sendSoon();
  }

  /** Gives every leadership away, so that stopping costs no election. */
  async handOver(): Promise<void> {
    const { host, raftstore } = this.#options;
    this.#stopping = true;
    this.#sendSoon();
    for (const deadlineMs = host.clock.monotonicMs() + HAND_OVER_TIMEOUT_MS; host.clock.monotonicMs() < deadlineMs; ) {
      const movable = [...raftstore.replicas.all()].filter(
        ({ isLeader, region }) =>
          isLeader &&
          region.peers.some(
            (peer) =>
              peer.role === 'voter' && peer.storeId !== raftstore.storeId && raftstore.liveness.isAlive(peer.storeId),
          ),
      );
      if (movable.length === 0) return;
      for (const [position, replica] of movable.entries()) {
        const { peers } = replica.region;
        peers.some((_, offset) => replica.transferLeader(peers[(position + offset) % peers.length]));
      }
      await sleep(host.clock, 50);
    }
  }

  close(): void {
    this.#closed = true;
    for (const timer of [...this.#timers, this.#prompt, this.#callBack]) timer?.cancel();
  }

  #reportBusy(): void {
    const { host, raftstore } = this.#options;
    for (const replica of this.#busySinceMs.keys()) this.#unreported.add(replica);
    for (const replica of raftstore.awakeReplicas) {
      if (!replica.isLeader || this.#busySinceMs.has(replica)) continue;
      this.#busySinceMs.set(replica, host.clock.monotonicMs() - this.#options.heartbeatIntervalMs);
      this.#unreported.add(replica);
    }
    this.#sendSoon();
  }

  #sendSoon(): void {
    if (this.#prompt || this.#closed) return;
    this.#prompt = this.#options.host.clock.setTimer(PROMPT_MS, () => {
      this.#prompt = undefined;
      if (this.#sending) this.#sendSoon();
      else void this.#send();
    });
  }

  async #send(): Promise<void> {
    const { host, raftstore, pd } = this.#options;
    const replicas = this.#unreported.values().take(MAX_REPORTS).toArray();
    const merged = this.#merged.splice(0, MAX_REPORTS);
    this.#sending = true;
    try {
      const disk = await this.#options.measureDisk();
      raftstore.diskFull = disk.diskFull;
      const stats = {
        ...disk,
        replicaCount: raftstore.replicas.size,
        regionSplitBytes: this.#options.regionSplitBytes,
        stopping: this.#stopping,
      };
      const regions = replicas.flatMap((replica) => this.#takeReport(replica) ?? []);
      const { leaderTerm, orders, callBackSoon } = await pd.call('storeHeartbeat', {
        storeId: raftstore.storeId,
        stats,
        regions,
        merged,
      });
      if (leaderTerm !== this.#leaderTerm) for (const replica of raftstore.replicas.all()) this.report(replica);
      this.#leaderTerm = leaderTerm;
      for (const order of orders) void this.#obey(order);
      if (this.#unreported.size > 0 || this.#merged.length > 0) this.#sendSoon();
      this.#callBack?.cancel();
      if (callBackSoon && !this.#closed) this.#callBack = host.clock.setTimer(CALL_BACK_MS, () => this.#sendSoon());
    } catch (error) {
      for (const replica of replicas) this.#unreported.add(replica);
      this.#merged = [...merged, ...this.#merged];
      if (error instanceof Refusal && (error.reason as PdError).kind === 'refused')
        this.#options.onExpelled(error.message);
      else if (!this.#closed) host.log.warn({ error: messageOf(error) }, 'PD did not take the heartbeat');
    }
    this.#sending = false;
  }

  #takeReport(replica: Replica): RegionReport | undefined {
    const { host, raftstore, heartbeatIntervalMs } = this.#options;
    const { region, node, size, traffic: totals } = replica;
    const nowMs = host.clock.monotonicMs();
    const seconds = Math.max(nowMs - (this.#busySinceMs.get(replica) ?? nowMs), heartbeatIntervalMs) / 1000;
    const traffic = { ...totals };
    for (const name of ['writtenBytes', 'writtenKeys', 'readBytes', 'readKeys'] as const) {
      traffic[name] = Math.round(totals[name] / seconds);
      totals[name] = 0;
    }
    this.#unreported.delete(replica);
    const isLeading = replica.isLeader && !replica.isDestroyed;
    if (isLeading && !replica.isHibernating) this.#busySinceMs.set(replica, nowMs);
    else this.#busySinceMs.delete(replica);
    if (!isLeading) return undefined;
    const pendingPeerIds = region.peers.map((peer) => peer.id).filter((id) => replica.isPending(id));
    return {
      region,
      leaderStoreId: raftstore.storeId,
      term: node.term,
      pendingPeerIds,
      sizeBytes: size.bytes,
      keys: size.keys,
      traffic,
    };
  }

  /** PD repeats an order until it sees the effect, so a failure needs no more than a note. */
  async #obey(order: Order): Promise<void> {
    const { host, raftstore } = this.#options;
    const replica = raftstore.replicas.get(order.regionId);
    if (!replica?.isLeader || this.#obeying.has(replica) || this.#stopping) return;
    if (!isSameEpoch(replica.region.epoch, order.epoch)) return this.report(replica);
    this.#obeying.add(replica);
    try {
      if (order.kind === 'split') await this.#options.split(replica, order.keys);
      else if (order.kind === 'absorb') await replica.change({ kind: 'begin-merge', source: order.source });
      else if (order.kind === 'transfer-leader') replica.transferLeader(order.peer);
      else await replica.change({ kind: order.kind, peer: order.peer });
    } catch (error) {
      host.log.debug(
        { region: order.regionId, order: order.kind, error: messageOf(error) },
        'an order was not carried out',
      );
    }
    this.#obeying.delete(replica);
  }

  /** A replica that missed its own removal hears nothing more from anyone. Only PD can tell it. */
  async #sweep(): Promise<void> {
    const { host, raftstore, pd, sweepIntervalMs } = this.#options;
    const quietSinceMs = host.clock.monotonicMs() - sweepIntervalMs;
    const quiet = [...raftstore.replicas.all()].filter((replica) => replica.ledAtMs < quietSinceMs);
    for (const replica of quiet) this.report(replica);
    for (let offset = 0; offset < quiet.length; offset += MAX_REPORTS) {
      const claims = quiet
        .slice(offset, offset + MAX_REPORTS)
        .map(({ region, peerId }) => ({ regionId: region.id, peerId, confVer: region.epoch.confVer }));
      for (const { regionId, peerId } of await pd.call('findStaleReplicas', claims)) {
        if (!this.#closed) raftstore.retire(regionId, peerId);
      }
    }
  }
}
