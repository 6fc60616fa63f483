import type { Host } from '../../components/lib/host/host.ts';
import type { RunningServer } from '../../components/lib/host/node/daemon.ts';
import type { World } from '../../components/lib/host/simulated/world.ts';
import type { Raftstore } from '../../components/lib/raftstore/raftstore.ts';
import type { Reign } from '../../components/pd/reign.ts';
import type { PdServer } from '../../components/pd/server.ts';
import type { TiflashServer } from '../../components/tiflash/server.ts';
import type { TikvServer } from '../../components/tikv/server.ts';
import type { Scenario } from './scenario.ts';
import { bootPd, bootTiflash, bootTikv } from './servers.ts';

/** The bound within which leases are safe. */
const MAX_CLOCK_DRIFT = 0.05;
const EXPELLED = /can never rejoin|has been removed/;

export type Program = (host: Host, name: string) => Promise<RunningServer>;

/** The servers of a simulated cluster, each on the machine of its name. */
export class SimulatedCluster {
  readonly world: World;
  readonly founders: readonly string[];
  /** Those that have started, and not crashed since. */
  readonly servers = new Map<string, RunningServer>();
  readonly #scenario: Pick<Scenario, 'settings' | 'maxSyncMs'>;
  readonly #programs = new Map<string, Program>();
  readonly #counts = new Map<string, number>();

  constructor(world: World, scenario: Pick<Scenario, 'pd' | 'settings' | 'maxSyncMs'>) {
    this.world = world;
    this.founders = Array.from({ length: scenario.pd }, (_, index) => `pd-${index}`);
    this.#scenario = scenario;
    for (const _ of this.founders) this.addPd();
  }

  /** Of the servers that belong to the cluster, running or not. */
  names(role = ''): string[] {
    return [...this.#programs.keys()].filter((name) => name.startsWith(role));
  }

  get stores(): TikvServer[] {
    return this.names('tikv').flatMap((name) => (this.servers.get(name) as TikvServer) ?? []);
  }

  get columnStores(): TiflashServer[] {
    return this.names('tiflash').flatMap((name) => (this.servers.get(name) as TiflashServer) ?? []);
  }

  /** Of the stores of both kinds. */
  get raftstores(): Raftstore[] {
    return [...this.stores.map(({ storage }) => storage), ...this.columnStores].map(({ raftstore }) => raftstore);
  }

  get members(): PdServer[] {
    return this.names('pd').flatMap((name) => (this.servers.get(name) as PdServer) ?? []);
  }

  /** PD's latest leader, if it has one. */
  get reign(): Reign | undefined {
    const reigns = this.members.flatMap(({ member }) => member.reign ?? []);
    return reigns.sort((left, right) => left.ledger.term - right.ledger.term).at(-1);
  }

  /** Every PD that there has been, as a load balancer before them would offer. */
  get pdNames(): string[] {
    return Array.from({ length: this.#counts.get('pd') ?? 0 }, (_, index) => `pd-${index}`);
  }

  addPd(): string {
    return this.add('pd', (host, name) => bootPd(host, name, this.founders, this.#scenario.settings));
  }

  addTikv(labels: Record<string, string> = {}): string {
    const own = Object.entries(labels).map(([key, value]) => [`tikv.server.labels.${key}`, value]);
    const settings = { ...this.#scenario.settings, ...Object.fromEntries(own) };
    return this.add('tikv', (host, name) => bootTikv(host, name, this.pdNames, settings));
  }

  addTiflash(): string {
    return this.add('tiflash', (host, name) => bootTiflash(host, name, this.pdNames, this.#scenario.settings));
  }

  add(role: string, program: Program): string {
    const index = this.#counts.get(role) ?? 0;
    const name = `${role}-${index}`;
    this.#counts.set(role, index + 1);
    this.#programs.set(name, program);
    this.world.machine(name).maxSyncMs = this.#scenario.maxSyncMs;
    this.start(name);
    return name;
  }

  /** Does nothing if the server is running, or has left the cluster. */
  start(name: string): void {
    const { random, scheduler } = this.world;
    const machine = this.world.machine(name);
    const program = this.#programs.get(name);
    if (machine.running || !program) return;
    machine.clockRate = random.between(1 - MAX_CLOCK_DRIFT, 1 + MAX_CLOCK_DRIFT);
    const run = async (): Promise<void> => {
      const server = await program(machine.boot(), name);
      this.servers.set(name, server);
      await server.expelled;
    };
    run().catch((error) => {
      if (!EXPELLED.test(String(error))) return scheduler.fail(error);
      this.#programs.delete(name);
      this.crash(name);
    });
  }

  crash(name: string): void {
    this.servers.delete(name);
    this.world.machine(name).crash();
  }

  /** As on SIGTERM. */
  async stop(name: string): Promise<void> {
    const server = this.servers.get(name);
    this.servers.delete(name);
    await server?.stop();
    this.crash(name);
  }

  /** Logs the state of every replica, to explain a failure. */
  dump(): void {
    for (const raftstore of [...this.members.map(({ member }) => member.raftstore), ...this.raftstores]) {
      for (const { region, peerId, node, installing, isHibernating } of raftstore.replicas.all()) {
        const { applied, commit, lastIndex } = node.log;
        const state = { peerId, term: node.term, leader: node.leaderId, applied, commit, lastIndex, isHibernating };
        this.world.log(`store ${raftstore.storeId}`, 'info', `Region ${region.id}`, { ...state, installing, region });
      }
    }
  }

  /** Waits, in virtual time, until `objection` has none. */
  async settle(objection: () => string | false | undefined, limitMs = 120_000): Promise<void> {
    const { scheduler } = this.world;
    for (const deadlineMs = scheduler.nowMs + limitMs; objection(); await scheduler.sleep(100)) {
      if (scheduler.nowMs > deadlineMs) throw new Error(`the cluster does not settle: ${objection()}`);
    }
  }
}
