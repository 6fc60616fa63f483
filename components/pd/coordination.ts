import type { Clock } from '../lib/host/host.ts';
import type { EntryListing, EntryPut } from '../lib/protocol/pd-service.ts';
import type { Ledger } from './ledger.ts';
import type { Changes } from './metadata.ts';

const ENTRIES = 'entry/';
const REVISION_KEY = 'entry-revision';
const MAX_REMEMBERED_DELETES = 1024;

interface StoredEntry {
  readonly value: string;
  readonly revision: number;
  readonly token: string;
  readonly ttlMs?: number;
}

/** The map through which TiDB servers coordinate. Lifetimes are kept in memory; a new leader restarts them all. */
export class CoordinationMap {
  readonly #clock: Clock;
  readonly #ledger: Ledger;
  readonly #expiresAtMs = new Map<string, number>();
  readonly #watchers = new Set<{ readonly prefix: string; wake(): void }>();
  /** Every delete after `#deletesKnownFrom`, for watchers who arrive late. */
  #deletes: { readonly key: string; readonly revision: number }[] = [];
  #deletesKnownFrom: number;

  constructor(clock: Clock, ledger: Ledger) {
    this.#clock = clock;
    this.#ledger = ledger;
    this.#deletesKnownFrom = this.#revision;
    for (const { key } of this.list('').entries) this.#renew(key);
  }

  list(prefix: string): EntryListing {
    const stored = this.#ledger.metadata.list<StoredEntry>(ENTRIES + prefix);
    const entries = stored.map(([key, { value, revision }]) => ({ key: key.slice(ENTRIES.length), value, revision }));
    return { revision: this.#revision, entries };
  }

  async watch(prefix: string, afterRevision: number, waitMs: number): Promise<EntryListing> {
    const isNews = ({ key, revision }: { key: string; revision: number }): boolean =>
      revision > afterRevision && key.startsWith(prefix);
    if (
      afterRevision >= this.#deletesKnownFrom &&
      !this.#deletes.some(isNews) &&
      !this.list(prefix).entries.some(isNews)
    ) {
      const { promise, resolve: wake } = Promise.withResolvers<void>();
      const watcher = { prefix, wake };
      const timer = this.#clock.setTimer(waitMs, wake);
      this.#watchers.add(watcher);
      await promise;
      timer.cancel();
      this.#watchers.delete(watcher);
      await this.#ledger.confirm();
    }
    return this.list(prefix);
  }

  async put({
    key,
    value,
    ttlMs,
    ifRevision,
    token,
  }: EntryPut & { readonly token: string }): Promise<number | undefined> {
    let revision: number | undefined;
    await this.#ledger.update(() => {
      const existing = this.#entry(key);
      if (existing?.token === token) revision = existing.revision;
      if (revision || (ifRevision !== undefined && ifRevision !== (existing?.revision ?? 0))) return undefined;
      revision = this.#revision + 1;
      this.#expiresAtMs.delete(key);
      return { [ENTRIES + key]: { value, revision, token, ttlMs }, [REVISION_KEY]: revision };
    });
    if (revision === undefined) return undefined;
    this.#renew(key);
    this.#notify(key);
    return revision;
  }

  keepAlive(key: string, revision: number): boolean {
    const isAlive = this.#entry(key)?.revision === revision && !this.#hasExpired(key);
    if (isAlive) this.#renew(key);
    return isAlive;
  }

  delete(key: string, ifRevision?: number): Promise<void> {
    return this.#deleteIf(key, (entry) => ifRevision === undefined || entry.revision === ifRevision);
  }

  async expire(): Promise<void> {
    for (const key of [...this.#expiresAtMs.keys()]) {
      if (this.#hasExpired(key)) await this.#deleteIf(key, () => this.#hasExpired(key));
    }
  }

  close(): void {
    for (const watcher of this.#watchers) watcher.wake();
  }

  async #deleteIf(key: string, condition: (entry: StoredEntry) => boolean): Promise<void> {
    await this.#ledger.update((): Changes | undefined => {
      const entry = this.#entry(key);
      if (!entry || !condition(entry)) return undefined;
      const revision = this.#revision + 1;
      if (this.#deletes.push({ key, revision }) > MAX_REMEMBERED_DELETES)
        this.#deletesKnownFrom = this.#deletes.shift()?.revision ?? revision;
      return { [ENTRIES + key]: undefined, [REVISION_KEY]: revision };
    });
    if (this.#entry(key)) return;
    this.#expiresAtMs.delete(key);
    this.#notify(key);
  }

  get #revision(): number {
    return this.#ledger.metadata.get<number>(REVISION_KEY) ?? 0;
  }

  #entry(key: string): StoredEntry | undefined {
    return this.#ledger.metadata.get<StoredEntry>(ENTRIES + key);
  }

  #hasExpired(key: string): boolean {
    return this.#clock.monotonicMs() > (this.#expiresAtMs.get(key) ?? Number.POSITIVE_INFINITY);
  }

  #renew(key: string): void {
    const ttlMs = this.#entry(key)?.ttlMs;
    if (ttlMs !== undefined) this.#expiresAtMs.set(key, this.#clock.monotonicMs() + ttlMs);
  }

  #notify(key: string): void {
    for (const watcher of this.#watchers) if (key.startsWith(watcher.prefix)) watcher.wake();
  }
}
