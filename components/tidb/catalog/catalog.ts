/**
 * The catalog, kept consistent across SQL servers.
 *
 * Definitions live in TiKV under one version number. Each server holds a copy under a lease, and lists in PD the
 * oldest version that it may still commit under. `waitForServers(v)` returns once every server has reached `v` or
 * its lease has run out, so that a schema change can count on no writer being more than one step behind.
 *
 * Leases are measured on PD's timestamps, never on a server's own clock, and a commit is checked against its lease
 * at its own timestamp. A paused or partitioned server therefore fails its commits rather than corrupt an index.
 */
import type { Host } from '../../lib/host/host.ts';
import { isKvFailure } from '../../lib/kv-client/errors.ts';
import { ASYNC_COMMIT_WINDOW_MS, type KvStore, type Transaction } from '../../lib/kv-client/kv.ts';
import { physicalMs, type Timestamp } from '../../lib/protocol/timestamp.ts';
import { ChangeSignal, pause, repeatUntilStopped, TaskQueue } from '../background.ts';
import { CatalogEditor, loadSchema } from './catalog-store.ts';
import { schemaChanged, schemaOutdated } from './errors.ts';
import type { ClusterState, Membership } from './membership.ts';
import { transact } from './meta-keys.ts';
import { Schema } from './schema.ts';
import type { Writer } from './writers.ts';
import { Writers } from './writers.ts';

const LEASE_MS = 8000;
const RENEW_EVERY_MS = 2000;
/** Longer than the lease, so that a server that PD no longer lists can no longer commit. */
const LISTED_FOR_MS = LEASE_MS + 2000;
const RECHECK_MS = 250;

export class Catalog {
  /** Notified when the schema or the list of servers may have changed. */
  readonly changed: ChangeSignal;
  readonly writers: Writers;
  readonly #host: Host;
  readonly #kv: KvStore;
  readonly #membership: Membership;
  readonly #stopped: AbortSignal;
  readonly #edits = new TaskQueue();
  readonly #announcements = new TaskQueue();
  #current = Schema.EMPTY;
  #announcedVersion = 0;
  #leaseEndMs = 0;
  /** The same moment on this server's own clock, for reads that take no timestamp. */
  #leaseEndMonotonicMs = 0;
  #renewal: Promise<void> | undefined;
  #oldestServerId: number | undefined;

  constructor(host: Host, kv: KvStore, membership: Membership, stopped: AbortSignal) {
    this.#host = host;
    this.#kv = kv;
    this.#membership = membership;
    this.#stopped = stopped;
    this.changed = new ChangeSignal(host.clock);
    this.writers = new Writers(host.clock, () => this.#announceProgress());
  }

  get current(): Schema {
    return this.#current;
  }

  /** The oldest live server runs the cluster's background work. For a moment, two may both think so. */
  get isOwner(): boolean {
    return this.#oldestServerId === this.#membership.serverId;
  }

  get hasLease(): boolean {
    return this.#host.clock.monotonicMs() < this.#leaseEndMonotonicMs;
  }

  async start(): Promise<void> {
    await this.renew();
    void repeatUntilStopped(this.#host, this.#stopped, 'renew the schema lease', async () => {
      await pause(this.#host.clock, RENEW_EVERY_MS, this.#stopped);
      if (!this.#stopped.aborted) await this.renew();
    });
  }

  /** Call it once `stopped` is aborted. */
  async leave(): Promise<void> {
    this.#leaseEndMs = 0;
    this.changed.notify();
    if (this.writers.oldestVersion === Number.POSITIVE_INFINITY)
      await this.#announcements.run(() => this.#membership.leave());
  }

  async observe(state: ClusterState): Promise<void> {
    this.#oldestServerId = Math.min(...state.members.map((member) => member.serverId));
    this.changed.notify();
    if (state.schemaVersion > this.#current.version) await this.#reload();
  }

  /** Whether `schema` is the current one and may be used at `timestamp`. */
  isValidAt(schema: Schema, timestamp: Timestamp): boolean {
    return schema === this.#current && physicalMs(timestamp) + ASYNC_COMMIT_WINDOW_MS < this.#leaseEndMs;
  }

  /** Makes `current` valid at `timestamp`, which must not lie in the future. */
  async catchUp(timestamp: Timestamp): Promise<void> {
    // The first renewal may have begun before `timestamp`; the second cannot have.
    for (let renewals = 0; !this.isValidAt(this.#current, timestamp); renewals++) {
      if (renewals === 2 || this.#stopped.aborted) throw schemaOutdated();
      await this.renew();
    }
  }

  renew(): Promise<void> {
    this.#renewal ??= this.#renew().finally(() => {
      this.#renewal = undefined;
    });
    return this.#renewal;
  }

  schemaAt(timestamp: Timestamp): Promise<Schema> {
    return loadSchema(this.#kv.snapshot(timestamp), this.#current);
  }

  /** Commits a transaction, or throws 8028 if a table that it wrote to changed too long ago. */
  async commit(transaction: Transaction, writer: Writer): Promise<Timestamp> {
    const release = this.writers.holdFor(writer, this.#current.version);
    let timestamp: Timestamp;
    try {
      timestamp = await transaction.commit({ validate: (at) => this.#validate(at, writer) });
    } catch (error) {
      // A prewrite that got no answer may yet land, and be the commit.
      if (isKvFailure(error, 'undetermined')) this.#host.clock.setTimer(LEASE_MS, release);
      else release();
      throw error;
    }
    release();
    return timestamp;
  }

  /** Makes one new schema version. `change` runs again if another server changes the catalog first. */
  async edit<Result>(change: (editor: CatalogEditor) => Result | Promise<Result>): Promise<Result> {
    const { result, schema, isNew } = await this.#edits.run(async () => {
      const outcome = await transact(this.#kv, async (transaction) => {
        const editor = await CatalogEditor.open(transaction, this.#current);
        return { result: await change(editor), schema: editor.finish(), isNew: editor.schema !== editor.base };
      });
      this.#adopt(outcome.schema);
      return outcome;
    });
    if (isNew) await this.#membership.publishSchemaVersion(schema.version).catch((error) => this.#logDelay(error));
    return result;
  }

  /** As `edit`, and returns once the change is in force on every server. */
  async editEverywhere<Result>(change: (editor: CatalogEditor) => Result | Promise<Result>): Promise<Result> {
    const result = await this.edit(change);
    await this.waitForServers(this.#current.version);
    return result;
  }

  /** Returns once no server can commit under a version older than `version`, which must be committed already. */
  async waitForServers(version: number): Promise<void> {
    let leasesEndMs: number | undefined;
    for (;;) {
      this.#stopped.throwIfAborted();
      await this.#announcements.run(async () => undefined);
      const changed = this.changed.next(RECHECK_MS);
      const members = await this.#membership.members();
      if (members.every((member) => member.schemaVersion >= version)) return;
      const nowMs = physicalMs(await this.#kv.timestamp());
      leasesEndMs ??= nowMs + LEASE_MS;
      if (nowMs > leasesEndMs) return;
      await changed;
    }
  }

  /** Being listed comes before reading, so a schema change either sees this server or is seen by it. */
  async #renew(): Promise<void> {
    const startedMs = this.#host.clock.monotonicMs();
    const start = await this.#kv.timestamp();
    await this.#announce();
    await this.#reload();
    if (this.#stopped.aborted) return;
    this.#leaseEndMs = physicalMs(start) + LEASE_MS;
    this.#leaseEndMonotonicMs = startedMs + LEASE_MS - ASYNC_COMMIT_WINDOW_MS;
  }

  async #reload(): Promise<void> {
    const known = this.#current;
    this.#adopt(await loadSchema(this.#kv.snapshot(await this.#kv.timestamp()), known));
  }

  #adopt(schema: Schema): void {
    if (schema.version <= this.#current.version) return;
    const graceMs = Math.max(this.#leaseEndMonotonicMs - this.#host.clock.monotonicMs(), 0);
    this.writers.overtake(this.#current.version, schema, this.#leaseEndMs, graceMs);
    this.#current = schema;
    this.#announceProgress();
    this.changed.notify();
  }

  #validate(timestamp: Timestamp, writer: Writer): void | Promise<void> {
    if (this.isValidAt(this.#current, timestamp)) return this.#requireDefinitions(timestamp, writer);
    return this.catchUp(timestamp).then(() => this.#requireDefinitions(timestamp, writer));
  }

  #requireDefinitions(timestamp: Timestamp, writer: Writer): void {
    for (const table of writer.written) {
      if (this.#current.stillDefines(table)) continue;
      const isInGrace = physicalMs(timestamp) + ASYNC_COMMIT_WINDOW_MS < this.writers.graceEndMs(writer);
      if (!isInGrace || !this.#current.tableById(table.id)) throw schemaChanged(table.name);
    }
  }

  #oldestVersionInUse(): number {
    return Math.min(this.#current.version, this.writers.oldestVersion);
  }

  #announceProgress(): void {
    if (this.#announcedVersion < this.#current.version && this.#announcedVersion < this.writers.oldestVersion) {
      this.#announce().catch((error) => this.#logDelay(error));
    }
  }

  #announce(): Promise<void> {
    return this.#announcements.run(async () => {
      if (this.#stopped.aborted) return;
      const version = this.#oldestVersionInUse();
      await this.#membership.announce(version, LISTED_FOR_MS);
      this.#announcedVersion = version;
    });
  }

  #logDelay(error: unknown): void {
    if (this.#stopped.aborted) return;
    this.#host.log.warn({ err: error }, 'PD was not told of a schema version; the next lease renewal makes up for it');
  }
}
