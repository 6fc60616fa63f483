/** What TiKV and TiFlash have in common as servers: a data folder, a place in PD's cluster, a raftstore and a port. */
import type { Engine } from '../engine/engine.ts';
import { StartupError } from '../host/failure.ts';
import type { Host } from '../host/host.ts';
import { PdClient } from '../kv-client/pd-client.ts';
import { StoreAddresses } from '../kv-client/store-addresses.ts';
import type { Region, StoreId } from '../protocol/region.ts';
import { RpcServer } from '../rpc/server.ts';
import { enrol } from './enrolment.ts';
import { RAFT_FAMILY } from './local-storage.ts';
import { Raftstore } from './raftstore.ts';
import type { StateMachine } from './state-machine.ts';
import { type AgentOptions, type DiskStats, StoreAgent } from './store-agent.ts';
import type { StoreConfig } from './store-config.ts';

interface Enrolled {
  readonly host: Host;
  readonly config: StoreConfig;
  readonly server: string;
  readonly families: readonly string[];
  readonly engine: Engine;
  readonly pd: PdClient;
  readonly storeId: StoreId;
  readonly firstRegion?: Region;
}

export interface ServeOptions extends Pick<AgentOptions, 'regionSplitBytes' | 'split'> {
  /** What the store keeps on its disk outside the engine. */
  otherBytes?(): number;
}

/** It starts in three steps, between which the server builds its own parts: `enrol`, `openRaftstore`, `serve`. */
export class StoreNode {
  readonly engine: Engine;
  readonly pd: PdClient;
  readonly rpc: RpcServer;
  readonly addresses: StoreAddresses;
  readonly families: readonly string[];
  readonly #enrolled: Enrolled;
  readonly #expulsion = Promise.withResolvers<never>();
  #raftstore: Raftstore | undefined;
  #agent: StoreAgent | undefined;
  #otherBytes: ServeOptions['otherBytes'];

  private constructor(enrolled: Enrolled) {
    const { host, pd } = enrolled;
    this.#enrolled = enrolled;
    this.engine = enrolled.engine;
    this.families = enrolled.families;
    this.pd = pd;
    this.rpc = new RpcServer(host, () => pd.clusterId);
    this.addresses = new StoreAddresses(host, pd);
  }

  static async enrol(
    host: Host,
    config: StoreConfig,
    server: string,
    ownFamilies: readonly string[],
  ): Promise<StoreNode> {
    const families = [...ownFamilies, RAFT_FAMILY];
    const engine = await host.disk.openEngine(config.dataDirectory, { ...config.engine, families });
    const pd = new PdClient(host, config.pdAddresses);
    const enrolment = await enrol({ ...config, host, engine, pd, server });
    return new StoreNode({ host, config, server, families, engine, pd, ...enrolment });
  }

  /** Rejects if PD expels the store. */
  get expelled(): Promise<never> {
    return this.#expulsion.promise;
  }

  /** Set once the store serves. */
  get agent(): StoreAgent | undefined {
    return this.#agent;
  }

  async openRaftstore(machine: StateMachine): Promise<Raftstore> {
    const { host, config, engine, pd, storeId, firstRegion } = this.#enrolled;
    const directory = {
      storeId,
      address: config.advertiseAddress,
      clusterId: () => pd.clusterId,
      addressOf: (id: StoreId) => this.addresses.peek(id),
    };
    this.#raftstore = new Raftstore({ host, config: config.raftstore, engine, machine, directory });
    this.rpc.serve(this.#raftstore.handlers());
    if (firstRegion) await this.#raftstore.bootstrap(firstRegion);
    return this.#raftstore;
  }

  async serve({ regionSplitBytes, split, otherBytes }: ServeOptions): Promise<void> {
    const { host, config, server, pd, storeId } = this.#enrolled;
    const raftstore = this.#raftstore as Raftstore;
    await this.rpc.listen(config.listenAddress);
    this.#otherBytes = otherBytes;
    this.#agent = new StoreAgent({
      host,
      raftstore,
      pd,
      regionSplitBytes,
      split,
      heartbeatIntervalMs: config.heartbeatIntervalMs,
      sweepIntervalMs: config.sweepIntervalMs,
      measureDisk: () => this.measureDisk(),
      onExpelled: (reason) => this.#expulsion.reject(new StartupError(reason)),
    });
    host.log.info({ store: storeId, cluster: pd.clusterId, replicas: raftstore.replicas.size }, `${server} is serving`);
  }

  async measureDisk(): Promise<DiskStats> {
    const { host, config, engine, families } = this.#enrolled;
    const disk = await host.disk.usage(config.dataDirectory);
    const usedBytes = families.reduce(
      (sum, family) => sum + engine.statistics(family).fileBytes,
      this.#otherBytes?.() ?? 0,
    );
    const capacityBytes = Math.min(disk.capacityBytes, config.capacityBytes || Number.POSITIVE_INFINITY);
    const availableBytes = Math.max(Math.min(disk.availableBytes, capacityBytes - usedBytes), 0);
    // The reserve is room for compactions and for the deletes that free space. On a small disk it is a twentieth.
    const reservedBytes = config.reserveBytes ?? Math.min(capacityBytes / 20, 2 ** 30);
    return { capacityBytes, availableBytes, usedBytes, diskFull: availableBytes < reservedBytes };
  }

  async close(): Promise<void> {
    this.#raftstore?.checkpoint();
    for (const part of [this.rpc, this.#agent, this.#raftstore, this.pd]) part?.close();
    await this.#raftstore?.storage.sync();
    await this.engine.close();
  }
}
