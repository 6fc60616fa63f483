import { compareBytes } from '../codec/bytes.ts';
import { messageOf } from '../host/failure.ts';
import type { Host } from '../host/host.ts';
import { waitUntil } from '../host/time.ts';
import type { Timestamp } from '../protocol/timestamp.ts';
import { type ClusterConnection, toKvError } from './connection.ts';
import type { KvStore, Pair, ReadOptions, Snapshot, Transaction, TransactionOptions } from './kv.ts';
import { LockResolver } from './lock-resolver.ts';
import type { PdClient } from './pd-client.ts';
import { Attempts, Router, type Sharding } from './router.ts';
import { ClusterSnapshot } from './snapshot.ts';
import { ClusterTransaction } from './transaction.ts';
import { checkKeyLength, DEFAULT_LIMITS, type Limits } from './write-buffer.ts';

const CLOSE_TIMEOUT_MS = 3000;
const BY_PAIR: Sharding<Pair> = { keyOf: ([key]) => key, bytesOf: ([, value]) => value.length };

export class KvClient implements KvStore {
  readonly cluster: ClusterConnection;
  readonly #limits: Limits;
  /** The snapshots in use, which garbage collection must spare. */
  readonly #pinned = new Set<{ readonly timestamp: Timestamp }>();
  #detachedCount = 0;

  constructor(host: Host, pd: PdClient, limits: Limits = DEFAULT_LIMITS) {
    const router = new Router(host, pd);
    this.cluster = { host, pd, router, resolver: new LockResolver(host, pd, router) };
    this.#limits = limits;
  }

  get oldestPinned(): Timestamp | undefined {
    let oldest: Timestamp | undefined;
    for (const { timestamp } of this.#pinned) if (oldest === undefined || timestamp < oldest) oldest = timestamp;
    return oldest;
  }

  timestamp(): Promise<Timestamp> {
    return this.cluster.pd.timestamp();
  }

  snapshot(timestamp: Timestamp, options: ReadOptions = {}): Snapshot {
    return new ClusterSnapshot(this.cluster, timestamp, options);
  }

  pin(timestamp: Timestamp): () => void {
    const pin = { timestamp };
    this.#pinned.add(pin);
    return () => this.#pinned.delete(pin);
  }

  async begin(options: TransactionOptions): Promise<Transaction> {
    const { cluster } = this;
    const startedAtMs = cluster.host.clock.monotonicMs();
    const startTs = await cluster.pd.timestamp();
    const detach = (work: Promise<void>): void => void this.#track(work);
    return new ClusterTransaction({
      cluster,
      startTs,
      startedAtMs,
      options,
      limits: this.#limits,
      detach,
      onEnd: this.pin(startTs),
    });
  }

  async backdate(pairs: readonly Pair[], timestamp: Timestamp): Promise<void> {
    const { host, router } = this.cluster;
    for (const [key] of pairs) checkKeyLength(key);
    await router
      .forEachBatch(
        pairs.toSorted(([left], [right]) => compareBytes(left, right)),
        BY_PAIR,
        () => new Attempts(host),
        ({ route, items }, attempts) => router.send(route, 'backdate', { pairs: items, startTs: timestamp }, attempts),
      )
      .catch((error) => {
        throw toKvError(error);
      });
  }

  /** Lets commits that are under way remove their locks first. */
  async close(): Promise<void> {
    await waitUntil(this.cluster.host.clock, CLOSE_TIMEOUT_MS, () => this.#detachedCount === 0);
    this.cluster.router.close();
  }

  async #track(work: Promise<void>): Promise<void> {
    this.#detachedCount++;
    await work.catch((error) =>
      this.cluster.host.log.debug({ error: messageOf(error) }, 'left locks for others to resolve'),
    );
    this.#detachedCount--;
  }
}
