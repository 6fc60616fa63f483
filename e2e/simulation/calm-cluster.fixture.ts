/** A simulated cluster with no faults but those that the test makes. */
import type { SettingValues } from '../../components/lib/host/settings.ts';
import { World } from '../../components/lib/host/simulated/world.ts';
import type { TransactionOptions } from '../../components/lib/kv-client/kv.ts';
import type { Region } from '../../components/lib/protocol/region.ts';
import type { Reign } from '../../components/pd/reign.ts';
import type { TikvServer } from '../../components/tikv/server.ts';
import { unrest } from './checks/replicas.ts';
import { SimulatedCluster } from './cluster.ts';
import { type ClusterClient, connectClient } from './servers.ts';

export interface CalmOptions {
  readonly pd?: number;
  /** How many stores, or the labels of each. */
  readonly tikv?: number | readonly Record<string, string>[];
  readonly settings?: SettingValues;
  readonly splitKeys?: readonly string[];
}

export class CalmCluster extends SimulatedCluster {
  readonly client: ClusterClient = this.connect('client');
  readonly kv = this.client.kv;

  get leader(): Reign {
    if (!this.reign) throw new Error('PD has no leader');
    return this.reign;
  }

  get regions(): Region[] {
    return Array.from(this.leader.regions.scan({ start: '', end: '' }), ({ region }) => region);
  }

  get nowMs(): number {
    return this.world.scheduler.nowMs;
  }

  /** A client on the machine of that name. */
  connect(name: string): ClusterClient {
    return connectClient(this.world.machine(name).boot(), this.founders);
  }

  sleep(delayMs: number): Promise<void> {
    return this.world.scheduler.sleep(delayMs);
  }

  rest(): Promise<void> {
    return this.settle(() => unrest(this) ?? (this.leader.scheduler.moves.all().size > 0 && 'moves go on'), 600_000);
  }

  store(name: string): TikvServer['storage'] {
    return (this.servers.get(name) as TikvServer).storage;
  }

  storeId(name: string): number {
    return this.leader.stores.all().findLast(({ address }) => address.startsWith(`${name}:`))?.id ?? 0;
  }

  /** The name of the store that leads the Region of `key`. */
  leaderOf(key: string): string {
    const leads = (name: string) =>
      this.servers.has(name) &&
      this.store(name).raftstore.replicas.overlapping({ start: key, end: `${key}\x00` })[0]?.isLeader;
    return this.names('tikv').find(leads) ?? '';
  }

  async lead(key: string, name: string): Promise<void> {
    const steps = [{ kind: 'transfer-leader', storeId: this.storeId(name) }] as const;
    const subject = this.leader.regions.holding(key);
    if (subject) this.leader.scheduler.start({ subject, class: 'admin', reason: 'test', steps });
    await this.settle(() => this.leaderOf(key) !== name && `${name} does not lead`);
  }

  async put(pairs: Record<string, string>, options: Partial<TransactionOptions> = {}, kv = this.kv): Promise<bigint> {
    const transaction = await kv.begin({ mode: 'optimistic', ...options });
    for (const [key, value] of Object.entries(pairs)) transaction.put(key, value);
    return transaction.commit();
  }

  async get(...keys: string[]): Promise<(string | undefined)[]> {
    const snapshot = this.kv.snapshot(await this.kv.timestamp());
    return Promise.all(keys.map((key) => snapshot.get(key)));
  }
}

/** A test body that runs in virtual time, once the cluster is at rest. */
export function calmly(options: CalmOptions, body: (cluster: CalmCluster) => Promise<void>): () => Promise<void> {
  return () => {
    const { pd = 1, tikv = 3, settings = {}, splitKeys = [] } = options;
    const world = new World(1);
    world.onError = (line) => world.scheduler.fail(new Error(line));
    const cluster = new CalmCluster(world, { pd, settings, maxSyncMs: 1 });
    for (const labels of typeof tikv === 'number' ? Array(tikv).fill({}) : tikv) cluster.addTikv(labels);
    const run = async (): Promise<void> => {
      await cluster.settle(() => cluster.servers.size < cluster.names().length && 'a server has not started');
      await cluster.rest();
      await cluster.client.admin.split(splitKeys);
      await cluster.rest();
      await body(cluster);
    };
    return world.scheduler.run(run(), 7_200_000);
  };
}
