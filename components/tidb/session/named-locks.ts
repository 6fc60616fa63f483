import type { Timer } from '../../lib/host/host.ts';
import { repeat } from '../../lib/host/time.ts';
import { wrongLockName } from './errors.ts';
import type { Instance } from './instance.ts';

const PREFIX = '/named-lock/';
/** The locks of a server that has died are free after this long. */
const TTL_MS = 10_000;
const RENEW_EVERY_MS = 2000;
const WATCH_MS = 200;
const MAX_NAME_LENGTH = 64;

interface HeldLock {
  readonly revision: number;
  /** A session may take its own lock again, and must then release it as many times. */
  depth: number;
}

/** The locks of GET_LOCK. Each is an entry in PD, so it holds across the cluster. */
export class NamedLocks {
  readonly #instance: Instance;
  readonly #holder: string;
  readonly #held = new Map<string, HeldLock>();
  #renewal: Timer | undefined;

  constructor(instance: Instance, connectionId: number) {
    this.#instance = instance;
    this.#holder = String(connectionId);
  }

  /** `onLost` is called if the lock expires while it is held, since the session then must not carry on. */
  async acquire(name: string, timeoutMs: number, signal: AbortSignal, onLost: () => void): Promise<boolean> {
    const { host, coordination } = this.#instance;
    const key = keyOf(name);
    const deadlineMs = host.clock.monotonicMs() + timeoutMs;
    while (!this.#held.has(key)) {
      signal.throwIfAborted();
      const listing = await coordination.list(key);
      const isFree = !listing.entries.some((entry) => entry.key === key);
      const revision = isFree ? await coordination.put(key, this.#holder, { ifRevision: 0, ttlMs: TTL_MS }) : undefined;
      const remainingMs = deadlineMs - host.clock.monotonicMs();
      if (revision !== undefined) this.#held.set(key, { revision, depth: 0 });
      else if (remainingMs <= 0) return false;
      else await coordination.watch(key, listing.revision, Math.min(remainingMs, WATCH_MS));
    }
    (this.#held.get(key) as HeldLock).depth++;
    this.#renewal ??= repeat(host, 'renewing named locks', RENEW_EVERY_MS, async () => {
      if (!(await this.#renew())) onLost();
    });
    return true;
  }

  /** The connection that holds the lock. */
  async holderOf(name: string): Promise<number | undefined> {
    const key = keyOf(name);
    const entry = (await this.#instance.coordination.list(key)).entries.find((candidate) => candidate.key === key);
    return entry && Number(entry.value);
  }

  /** False when this session does not hold it. */
  async release(name: string): Promise<boolean> {
    const key = keyOf(name);
    const lock = this.#held.get(key);
    if (lock && --lock.depth === 0) await this.#drop(key, lock);
    return lock !== undefined;
  }

  async releaseAll(): Promise<number> {
    const locks = [...this.#held];
    await Promise.all(locks.map(([key, lock]) => this.#drop(key, lock)));
    return locks.reduce((count, [, { depth }]) => count + depth, 0);
  }

  #drop(key: string, { revision }: HeldLock): Promise<void> {
    this.#held.delete(key);
    if (this.#held.size === 0) {
      this.#renewal?.cancel();
      this.#renewal = undefined;
    }
    return this.#instance.coordination.delete(key, revision);
  }

  async #renew(): Promise<boolean> {
    for (const [key, lock] of this.#held) {
      const isKept = await this.#instance.coordination.keepAlive(key, lock.revision);
      if (!isKept && this.#held.get(key) === lock) return false;
    }
    return true;
  }
}

function keyOf(name: string): string {
  if (name === '' || name.length > MAX_NAME_LENGTH) throw wrongLockName(name);
  return PREFIX + name.toLowerCase();
}
