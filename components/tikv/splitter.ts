import { type Bytes, compareBytes, containsKey } from '../lib/codec/bytes.ts';
import { longValueKey, shortValueOf, storedRange } from '../lib/codec/mvcc.ts';
import type { Host } from '../lib/host/host.ts';
import { yieldTurn } from '../lib/host/time.ts';
import type { PdClient } from '../lib/kv-client/pd-client.ts';
import type { Region } from '../lib/protocol/region.ts';
import type { Replica } from '../lib/raftstore/replica.ts';
import { grown } from '../lib/raftstore/state-machine.ts';
import { Refusal } from '../lib/rpc/rpc.ts';
import { cutBetweenReads } from './hot-spot.ts';
import { SizeCuts } from './size-cuts.ts';
import type { Storage } from './storage.ts';

const VERSIONS_PER_TURN = 2048;
const SAMPLES = 32;

export interface SplitConfig {
  /** The size of the parts. A Region splits once it exceeds `maxBytes`. */
  readonly splitBytes: number;
  readonly maxBytes: number;
  /** A Region splits after this many reads a second for `hotChecks` checks in a row; 0 turns that off. */
  readonly hotReadsPerSecond: number;
  readonly hotChecks: number;
  readonly checkIntervalMs: number;
}

interface Load {
  reads: number;
  hotChecks: number;
  readonly samples: Bytes[];
}

/** Measures the Regions that this store leads, and splits those that are too large or too busy. */
export class Splitter {
  readonly #host: Host;
  readonly #storage: Storage;
  readonly #pd: PdClient;
  readonly #config: SplitConfig;
  readonly #onMeasured: (replica: Replica) => void;
  readonly #loads = new Map<Replica, Load>();
  #checkedAtMs: number;
  #closed = false;

  constructor(storage: Storage, pd: PdClient, config: SplitConfig, onMeasured: (replica: Replica) => void) {
    this.#host = storage.host;
    this.#storage = storage;
    this.#pd = pd;
    this.#config = config;
    this.#onMeasured = onMeasured;
    this.#checkedAtMs = storage.host.clock.monotonicMs();
  }

  noteRead(replica: Replica, key: Bytes): void {
    const load = this.#loads.get(replica) ?? { reads: 0, hotChecks: 0, samples: [] };
    if (load.reads++ === 0) this.#loads.set(replica, load);
    load.samples[load.reads % SAMPLES] = key;
  }

  async check(): Promise<void> {
    const ignoreRefusal = (error: unknown): void => {
      if (!(error instanceof Refusal)) throw error;
    };
    for (const [replica, key] of this.#takeHotSpots()) await this.split(replica, [key]).catch(ignoreRefusal);
    for (const replica of [...this.#storage.raftstore.replicas.all()]) {
      const { measured, bytes, keys, deletedKeys } = replica.size;
      const isDue = !measured || bytes > this.#config.maxBytes || deletedKeys > keys / 4;
      if (!isDue || !replica.isLeader || replica.isDestroyed) continue;
      const boundaries = await this.#measure(replica, this.#config.splitBytes);
      // The last part may be as large as any Region may.
      const wanted = Math.ceil((replica.size.bytes - this.#config.maxBytes) / this.#config.splitBytes);
      if (wanted > 0 && boundaries.length > 0)
        await this.split(replica, boundaries.slice(0, wanted)).catch(ignoreRefusal);
    }
  }

  async splitInHalf(replica: Replica): Promise<void> {
    await this.#measure(replica, Number.POSITIVE_INFINITY);
    await this.split(replica, (await this.#measure(replica, replica.size.bytes / 2)).slice(0, 1));
  }

  /** Keys outside the Region, or at its start, are left out. Returns the Regions that result. */
  async split(replica: Replica, keys: readonly Bytes[]): Promise<Region[]> {
    const { region } = replica;
    const ends = [...new Set(keys)]
      .filter((key) => key !== region.start && containsKey(region, key))
      .sort(compareBytes);
    if (ends.length === 0) return [region];
    let nextId = await this.#pd.call('allocateIds', ends.length * (1 + region.peers.length));
    const parts = ends.map((end) => ({ end, regionId: nextId++, peerIds: region.peers.map(() => nextId++) }));
    await replica.change({ kind: 'split', parts }, region.epoch);
    this.#host.log.info({ region: region.id, into: parts.length + 1 }, 'split a Region');
    return this.#storage.raftstore.replicas.overlapping(region).map((part) => part.region);
  }

  close(): void {
    this.#closed = true;
  }

  /** Corrects the replica's size, and returns keys that lie about `stepBytes` apart. */
  async #measure(replica: Replica, stepBytes: number): Promise<Bytes[]> {
    const { engine } = this.#storage.rows;
    const { region, size: before } = replica;
    const cursor = engine.cursor('write', storedRange(region), 'sweep');
    const finder = new SizeCuts(stepBytes);
    let keys = 0;
    while (!this.#closed && cursor.next()) {
      const { key, value: record } = cursor;
      const isLong = record[0] === 'P' && shortValueOf(record) === undefined;
      const longValue = isLong ? engine.get('default', longValueKey(key, record)) : undefined;
      finder.add(key, key.length + record.length + (longValue ? key.length + longValue.length : 0));
      if (++keys % VERSIONS_PER_TURN === 0) await yieldTurn(this.#host.clock);
    }
    cursor.close();
    if (this.#closed || replica.isDestroyed || replica.region.epoch.version !== region.epoch.version) return [];
    const { size } = replica;
    const meanwhile = {
      bytes: size.bytes - before.bytes,
      keys: size.keys - before.keys,
      deletedKeys: size.deletedKeys - before.deletedKeys,
    };
    replica.size = grown({ bytes: finder.bytes, keys, deletedKeys: 0, measured: true }, meanwhile);
    replica.saveSize();
    this.#storage.raftstore.storage.flush();
    this.#onMeasured(replica);
    return finder.cuts;
  }

  /** The Regions that have stayed hot, each with the key that divides its reads. */
  #takeHotSpots(): [Replica, Bytes][] {
    const { hotReadsPerSecond, hotChecks } = this.#config;
    const nowMs = this.#host.clock.monotonicMs();
    const hotReads = (hotReadsPerSecond * (nowMs - this.#checkedAtMs)) / 1000;
    this.#checkedAtMs = nowMs;
    const spots: [Replica, Bytes][] = [];
    for (const [replica, load] of this.#loads) {
      const isHot = hotReadsPerSecond > 0 && load.reads >= Math.max(hotReads, SAMPLES) && replica.isLeader;
      load.reads = 0;
      if (isHot && ++load.hotChecks < hotChecks) continue;
      this.#loads.delete(replica);
      const cut = isHot ? cutBetweenReads(load.samples) : undefined;
      if (cut !== undefined) spots.push([replica, cut]);
    }
    return spots;
  }
}
