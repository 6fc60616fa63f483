import type { Bytes, KeyRange } from '../lib/codec/bytes.ts';
import { timestampSuffix } from '../lib/codec/mvcc.ts';
import type { Engine, Mutation } from '../lib/engine/engine.ts';
import { invariant, messageOf } from '../lib/host/failure.ts';
import type { Folder, Host, Timer } from '../lib/host/host.ts';
import { type LatencySeries, latencySeries } from '../lib/host/latency-histogram.ts';
import { counter } from '../lib/host/metrics.ts';
import { repeat, sleep } from '../lib/host/time.ts';
import type { KvStore } from '../lib/kv-client/kv.ts';
import { physicalMs } from '../lib/protocol/timestamp.ts';
import type { Raftstore } from '../lib/raftstore/raftstore.ts';
import { StoreSafePoint } from '../lib/raftstore/safe-point.ts';
import type { Growth, StateMachine, WriteBack } from '../lib/raftstore/state-machine.ts';
import type { TiflashConfig } from './config.ts';
import { Maintenance } from './delta-tree/maintenance.ts';
import { PageStore } from './delta-tree/page-store.ts';
import type { RowFormat } from './delta-tree/row-version.ts';
import type { VectorMemory } from './delta-tree/stable.ts';
import { DeltaTree } from './delta-tree/tree.ts';
import { handlesIn, Replayer } from './replay/replayer.ts';
import { SchemaCache } from './replay/schema-cache.ts';
import { Uncommitted } from './replay/uncommitted.ts';

const SCHEMA_REFRESH_MS = 10_000;
const RETRY_MS = 1000;
const STALL_POLL_MS = 10;

export interface ColumnStoreOptions {
  readonly host: Host;
  readonly config: TiflashConfig;
  readonly engine: Engine;
  readonly folder: Folder;
  readonly memory?: VectorMemory;
  readonly kv: KvStore;
}

/** TiFlash's state machine: the replayer over a DeltaTree, with the checkpoints and merges that keep it going. */
export class ColumnStore implements StateMachine, WriteBack {
  readonly writeBack: WriteBack = this;
  readonly tree: DeltaTree;
  readonly schemas: SchemaCache;
  readonly uncommitted: Uncommitted;
  readonly safePoint: StoreSafePoint;
  readonly #options: ColumnStoreOptions;
  readonly #pages: PageStore;
  readonly #replayer: Replayer;
  readonly #maintenance: Maintenance;
  readonly #mergeDuration: LatencySeries;
  #raftstore: Raftstore | undefined;
  #schemaRefresh: Timer | undefined;
  #maintaining: Promise<void> | undefined;
  #isBehind = false;
  #closed = false;

  constructor(options: ColumnStoreOptions) {
    const { host, config, engine, folder, kv } = options;
    const pages = new PageStore(engine);
    const delay = latencySeries(host.metrics, {
      name: 'tiflash_raft_replication_delay_seconds',
      help: "Time from a commit's timestamp until TiFlash has applied it.",
      bounds: [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60],
    });
    this.#options = options;
    this.#pages = pages;
    this.safePoint = new StoreSafePoint(engine);
    this.uncommitted = new Uncommitted(engine);
    this.schemas = new SchemaCache(kv, pages, () => this.safePoint.value);
    this.tree = new DeltaTree({
      pages,
      folder,
      cacheBytes: config.cacheBytes,
      memory: options.memory,
      formatOf: (tableId) => this.#formatOf(tableId),
      nowMs: () => host.clock.monotonicMs(),
    });
    this.#replayer = new Replayer({
      tree: this.tree,
      schemas: this.schemas,
      uncommitted: this.uncommitted,
      safePoint: this.safePoint,
      isInstalling: (key) => this.#isInstalling(key),
      onCommit: (commitTs) => delay.observe(Math.max(host.clock.nowMs() - physicalMs(commitTs), 0) / 1000),
    });
    this.#maintenance = new Maintenance({
      tree: this.tree,
      limits: config.limits,
      collectableFrom: () => this.#collectableFrom(),
      commit: () => this.#commit(),
    });
    this.#mergeDuration = latencySeries(host.metrics, {
      name: 'tiflash_storage_subtask_duration_seconds',
      help: 'Time that a delta merge, a split or a join of segments takes.',
    });
  }

  get isCheckpointDue(): boolean {
    return this.tree.unsavedBytes + this.uncommitted.unsavedBytes > this.#options.config.unsavedBytes;
  }

  start(raftstore: Raftstore): void {
    const { host } = this.#options;
    this.#raftstore = raftstore;
    this.#schemaRefresh = repeat(host, 'refreshing the schemas', SCHEMA_REFRESH_MS, () => this.#refreshSchemas());
  }

  admit(mutations: readonly Mutation[]): Promise<void> | undefined {
    const { host } = this.#options;
    if (this.#isBehind) {
      counter(host.metrics, {
        name: 'tiflash_storage_write_stall_seconds_total',
        help: 'Time that writes have waited for delta merges.',
      }).inc(STALL_POLL_MS / 1000);
      return sleep(host.clock, STALL_POLL_MS);
    }
    return this.#replayer.learnSchemas(mutations)?.catch((error) => {
      if (!this.#closed) host.log.warn({ error: messageOf(error) }, 'rows wait for their schema');
      return sleep(host.clock, RETRY_MS);
    });
  }

  apply(mutations: readonly Mutation[]): Growth {
    return this.#replayer.apply(mutations);
  }

  deleteRange(range: KeyRange): void {
    this.#replayer.deleteRange(range);
  }

  save(batch: Mutation[]): void {
    this.tree.save();
    this.#pages.moveChangesTo(batch);
    this.uncommitted.moveChangesTo(batch);
    this.safePoint.moveChangeTo(batch);
    this.#isBehind = this.#maintenance.isBehind;
    this.#options.host.clock.defer(() => this.#keepMaintaining());
  }

  export(): never {
    throw new Error('a column store never leads a Region, so it sends no snapshot');
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#schemaRefresh?.cancel();
    await this.#maintaining;
  }

  #keepMaintaining(): void {
    this.#maintaining ??= this.#maintain().finally(() => {
      this.#maintaining = undefined;
    });
  }

  async #maintain(): Promise<void> {
    const { clock, log } = this.#options.host;
    try {
      for (
        let beganMs = clock.monotonicMs();
        !this.#closed && (await this.#maintenance.step());
        beganMs = clock.monotonicMs()
      ) {
        this.#mergeDuration.observe((clock.monotonicMs() - beganMs) / 1000);
        this.#isBehind = this.#maintenance.isBehind;
      }
    } catch (error) {
      log.error({ error: error instanceof Error ? error.stack : error }, 'a delta merge failed');
    }
  }

  async #commit(): Promise<void> {
    const { host } = this.#options;
    this.#raftstore?.checkpoint();
    await this.#raftstore?.storage.sync().catch((error) => host.abort(error));
  }

  async #refreshSchemas(): Promise<void> {
    const replicas = [...(this.#raftstore?.replicas.all() ?? [])];
    if (replicas.length > 0 || this.tree.tableIds.length > 0) await this.schemas.refresh();
    const isHeld = (tableId: number): boolean =>
      this.tree.segments(tableId).length > 0 || replicas.some(({ region }) => handlesIn(tableId, region));
    this.schemas.forgetDropped(isHeld);
  }

  /** A snapshot brings a delete mark before the older version that it hides, so none is dropped during one. */
  #collectableFrom(): Bytes {
    const isInstalling = Iterator.from(this.#raftstore?.replicas.all() ?? []).some((replica) => replica.installing);
    return timestampSuffix(isInstalling ? 0n : this.safePoint.value);
  }

  #isInstalling(key: Bytes): boolean {
    return this.#raftstore?.replicas.overlapping({ start: key, end: `${key}\x00` })[0]?.installing !== undefined;
  }

  #formatOf(tableId: number): RowFormat {
    const layout = this.schemas.layout(tableId);
    invariant(layout, `table ${tableId} has rows but no layout`);
    return layout;
  }
}
