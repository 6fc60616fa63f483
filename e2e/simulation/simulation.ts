/**
 * One seed: the real servers as a whole cluster on a virtual clock, under workloads and faults.
 *
 * The cluster starts in peace. Then faults strike at random while every client runs every workload. Then the faults
 * end, and the cluster must answer again, pass each workload's check, and come to rest with equal replicas.
 */

import { World } from '../../components/lib/host/simulated/world.ts';
import { sleep } from '../../components/lib/host/time.ts';
import { Bank } from '../workloads/bank.ts';
import { ListAppend } from '../workloads/list-append.ts';
import { Register } from '../workloads/register.ts';
import { Triples } from '../workloads/triples.ts';
import { type Client, type Workload, withConnection } from '../workloads/workload.ts';
import { watchRaftSafety } from './checks/raft-safety.ts';
import { checkReplicas, unrest } from './checks/replicas.ts';
import { bootKvGateway, bootTidbGateway, type Gateway, GC_VARIABLES } from './clients.ts';
import { SimulatedCluster } from './cluster.ts';
import { FAULTS } from './faults.ts';
import { drawScenario, type Scenario } from './scenario.ts';

const LULL_MS = 3500;

export interface SimulationOptions {
  /** Replaces parts of the scenario that the seed draws. */
  readonly scenario?: Partial<Scenario>;
  readonly onLog?: (line: string) => void;
}

export interface SimulationReport {
  /** Equal between two runs only if they took the same course. */
  readonly fingerprint: string;
  readonly faults: number;
  readonly acknowledged: number;
}

/** Rejects with the first thing that went wrong. One runs at a time in a process. */
export async function simulate(seed: number, options: SimulationOptions = {}): Promise<SimulationReport> {
  const world = new World(seed);
  const scenario = { ...drawScenario(world.random), ...options.scenario };
  const fail = (cause: unknown): void => world.scheduler.fail(cause);
  world.onLog = options.onLog;
  world.onError = (line) => fail(new Error(`a server logged an error: ${line}`));
  world.log('simulation', 'info', 'begins', scenario);
  const stopWatching = watchRaftSafety();
  process.on('unhandledRejection', fail);
  const cluster = new SimulatedCluster(world, scenario);
  try {
    return await world.scheduler.run(new Simulation(cluster, scenario).run(), 600_000);
  } catch (error) {
    cluster.dump();
    throw error;
  } finally {
    process.off('unhandledRejection', fail);
    stopWatching();
  }
}

class Simulation {
  readonly #world: World;
  readonly #scenario: Scenario;
  readonly #cluster: SimulatedCluster;
  readonly #workloads: Workload[];
  /** The steps under way on the gateways that are running. */
  readonly #busy = new Map<string, Set<Promise<unknown>>>();
  #isWorking = false;
  #moments = 0;

  constructor(cluster: SimulatedCluster, scenario: Scenario) {
    this.#world = cluster.world;
    this.#scenario = scenario;
    this.#cluster = cluster;
    this.#workloads = [
      new ListAppend(),
      new Register(),
      new Triples(),
      ...(scenario.sql ? [new Bank({ tiflash: scenario.tiflash > 0 })] : []),
    ];
  }

  async run(): Promise<SimulationReport> {
    const cluster = this.#cluster;
    for (let index = 0; index < this.#scenario.tikv; index++) cluster.addTikv();
    for (let index = 0; index < this.#scenario.tiflash; index++) cluster.addTiflash();
    for (let index = 0; index < this.#scenario.tidb; index++) cluster.add('tidb', this.#bootGateway);
    await cluster.settle(() => cluster.servers.size < cluster.names().length && 'a server has not started');
    for (const workload of this.#workloads) await workload.prepare?.(this.#anyClient());
    const assignments = Object.entries(GC_VARIABLES).map(([name, value]) => `GLOBAL ${name} = '${value}'`);
    if (this.#scenario.sql) await withConnection(this.#anyClient(), (sql) => sql.query(`SET ${assignments}`));

    this.#isWorking = true;
    const faults = await this.#strike();
    this.#isWorking = false;
    await cluster.settle(() => cluster.servers.size < cluster.names().length && 'a server has not restarted');
    await cluster.settle(() => this.#busy.values().some(({ size }) => size > 0) && 'an operation never ends');

    let acknowledged = 0;
    for (const workload of this.#workloads) {
      await workload.step(this.#anyClient());
      acknowledged += await workload.verify(this.#anyClient());
    }
    await cluster.settle(() => unrest(cluster));
    checkReplicas(cluster);
    return { fingerprint: this.#world.scheduler.fingerprint, faults, acknowledged };
  }

  async #strike(): Promise<number> {
    const { scheduler, random } = this.#world;
    const { durationMs, faultGapMs, faults, lull } = this.#scenario;
    const pending = new Set<() => void>();
    const later = (undo: () => void, maxMs = 2500, minMs = 0): void => {
      pending.add(undo);
      scheduler.after(random.between(minMs, maxMs), () => pending.delete(undo) && undo());
    };
    const endMs = scheduler.nowMs + durationMs;
    const lullFromMs = lull ? scheduler.nowMs + random.between(0, durationMs - LULL_MS) : Infinity;
    let count = 0;
    for (; scheduler.nowMs < endMs; count++) {
      await scheduler.sleep(random.between(0, 2 * faultGapMs));
      this.#isWorking = scheduler.nowMs < lullFromMs || scheduler.nowMs > lullFromMs + LULL_MS;
      const name = random.pick(faults);
      this.#world.log('simulation', 'info', `fault: ${name}`, {});
      FAULTS[name]({ cluster: this.#cluster, random, later });
    }
    this.#world.log('simulation', 'info', 'the faults end', {});
    for (const undo of pending) undo();
    pending.clear();
    return count;
  }

  readonly #bootGateway = async (host: Gateway['host'], name: string): Promise<Gateway> => {
    const busy = new Set<Promise<unknown>>();
    this.#busy.set(name, busy);
    const gateway = await (this.#scenario.sql ? bootTidbGateway : bootKvGateway)(host, name, this.#cluster.pdNames);
    const work = async (workload: Workload, client: Client): Promise<void> => {
      for (;;) {
        await sleep(host.clock, client.random.between(0, 2 * this.#scenario.thinkMs));
        if (!this.#isWorking) continue;
        // A step that is stuck behind a fault must not keep the next ones from meeting other faults.
        const done: Promise<unknown> = workload.step(client).then(() => busy.delete(done));
        busy.add(done);
        await Promise.race([done, sleep(host.clock, 500)]);
      }
    };
    for (const workload of this.#workloads) void work(workload, this.#clientOf(gateway));
    return gateway;
  };

  #anyClient(): Client {
    const cluster = this.#cluster;
    return this.#clientOf(cluster.servers.get(this.#world.random.pick(cluster.names('tidb'))) as Gateway);
  }

  #clientOf({ host, kv, connect }: Gateway): Client {
    return { kv, connect, clock: host.clock, random: this.#world.random.fork(), now: () => ++this.#moments };
  }
}
