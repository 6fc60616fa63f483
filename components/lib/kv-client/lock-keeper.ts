import type { Bytes } from '../codec/bytes.ts';
import type { Timer } from '../host/host.ts';
import type { Timestamp } from '../protocol/timestamp.ts';
import type { ClusterConnection } from './connection.ts';
import { Attempts } from './router.ts';

/** How long a dead client's locks stay in others' way. */
const TTL_MS = 5000;
const HEARTBEAT_MS = 1000;

/** Shows others that a transaction is alive, by extending its primary lock. */
export class LockKeeper {
  readonly #cluster: ClusterConnection;
  readonly #startTs: Timestamp;
  readonly #startedAtMs: number;
  #timer: Timer | undefined;
  #stopped = false;

  /** `startedAtMs` is from before the start timestamp was asked for. */
  constructor(cluster: ClusterConnection, startTs: Timestamp, startedAtMs: number) {
    this.#cluster = cluster;
    this.#startTs = startTs;
    this.#startedAtMs = startedAtMs;
  }

  get ageMs(): number {
    return this.#cluster.host.clock.monotonicMs() - this.#startedAtMs;
  }

  /** For a lock that is placed now. */
  get ttlMs(): number {
    return Math.ceil(this.ageMs) + TTL_MS;
  }

  keepAlive(primary: Bytes): void {
    if (this.#timer || this.#stopped) return;
    const { host, router } = this.#cluster;
    this.#timer = host.clock.setTimer(HEARTBEAT_MS, async () => {
      const request = { primary, startTs: this.#startTs, ttlMs: this.ttlMs };
      await router.sendByKey(primary, 'heartbeat', request, new Attempts(host)).catch(() => {});
      this.#timer = undefined;
      this.keepAlive(primary);
    });
  }

  stop(): void {
    this.#stopped = true;
    this.#timer?.cancel();
  }
}
