import type { Clock } from '../host/host.ts';
import { type Region, type RegionError, regionRefusal, type StoreId } from '../protocol/region.ts';
import type { Leadership } from '../raft/leadership.ts';
import type { RaftNode } from '../raft/node.ts';
import { accessError } from './commands.ts';
import { Lease } from './lease.ts';

const READ_TIMEOUT_MS = 3000;

interface Condition {
  /** The Region version that the read was made for. */
  readonly version: number;
  /** The entry that must have been applied. */
  readonly index: number;
  /** For a leader's read: the term as leader that it belongs to, and the round that must be confirmed. */
  readonly leadership?: Leadership;
  readonly round: number;
}

interface WaitingRead extends Condition {
  readonly deadlineMs: number;
  readonly outcome: PromiseWithResolvers<void>;
}

export interface ReadReplica {
  readonly node: RaftNode;
  readonly region: Region;
  readonly installing: string | undefined;
  readonly leaderStoreId: StoreId | undefined;
  wake(): void;
}

/** A replica's lease, and the reads that wait for a quorum's confirmation or for entries to be applied. */
export class ReplicaReads {
  readonly #replica: ReadReplica;
  readonly #clock: Clock;
  readonly #lease: Lease;
  #waiting: WaitingRead[] = [];

  constructor(replica: ReadReplica, clock: Clock, leaseMs: number) {
    this.#replica = replica;
    this.#clock = clock;
    this.#lease = new Lease(leaseMs);
  }

  get isEmpty(): boolean {
    return this.#waiting.length === 0;
  }

  /** Nothing if the lease makes the local data safe at once. */
  confirm(leadership: Leadership, version: number): Promise<void> | undefined {
    const { log } = this.#replica.node;
    const index = Math.max(log.commit, leadership.firstIndex);
    const hasLease = this.#lease.isValid(leadership, this.#clock.monotonicMs());
    if (hasLease && log.applied >= index) return undefined;
    return this.#wait({ version, index, leadership, round: hasLease ? 0 : leadership.requestRound() });
  }

  awaitApplied(index: number, version: number): Promise<void> {
    return this.#wait({ version, index, round: 0 });
  }

  /** Call it after each `Ready` is taken, and before its messages are sent. */
  renewLease(): void {
    this.#lease.observe(this.#replica.node.leadership, this.#clock.monotonicMs());
  }

  /** Answers the reads that need wait no longer. */
  settle(): void {
    if (this.isEmpty) return;
    this.#waiting = this.#waiting.filter((read) => {
      const verdict = this.#judge(read);
      if (verdict === 'ready') read.outcome.resolve();
      else if (verdict !== 'wait') read.outcome.reject(regionRefusal(verdict));
      return verdict === 'wait';
    });
  }

  refuseAll(reason: RegionError): void {
    for (const { outcome } of this.#waiting.splice(0)) outcome.reject(regionRefusal(reason));
  }

  #wait(condition: Condition): Promise<void> {
    const outcome = Promise.withResolvers<void>();
    this.#replica.wake();
    this.#waiting.push({ ...condition, deadlineMs: this.#clock.monotonicMs() + READ_TIMEOUT_MS, outcome });
    return outcome.promise;
  }

  #judge({ version, index, leadership, round, deadlineMs }: WaitingRead): 'ready' | 'wait' | RegionError {
    const { node, region, installing, leaderStoreId } = this.#replica;
    if (leadership && leadership !== node.leadership) return { kind: 'not-leader', leaderStoreId };
    if (!installing && node.log.applied >= index && (leadership?.confirmedRound ?? 0) >= round) {
      return accessError(region, version) ?? 'ready';
    }
    return this.#clock.monotonicMs() > deadlineMs ? { kind: 'busy', message: 'the replica is behind' } : 'wait';
  }
}
