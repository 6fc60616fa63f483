/** Faults for real processes. Each resolves once it is over. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { SeededRandom } from '../../components/lib/host/simulated/seeded-random.ts';
import type { FaultCluster, Server } from './cluster.ts';

type Fault = (cluster: FaultCluster, random: SeededRandom) => Promise<void>;

async function killAndRestart(servers: readonly Server[], downMs: number): Promise<void> {
  await Promise.all(servers.map((server) => server.kill()));
  await sleep(downMs);
  for (const server of servers) server.start();
}

/** `isCut` says whether one server misses what another sends. */
async function partition(
  { servers }: FaultCluster,
  random: SeededRandom,
  isCut: (to: Server, from: Server) => boolean,
) {
  for (const to of servers)
    await to.host.ignore(servers.filter((from) => from !== to && isCut(to, from)).map(({ host }) => host));
  await sleep(random.between(1000, 8000));
  for (const { host } of servers) await host.ignore([]);
}

export const FAULTS: Readonly<Record<string, Fault>> = {
  'kill -9 of one server': ({ servers }, random) => killAndRestart([random.pick(servers)], random.between(0, 5000)),
  'kill -9 of a store': (cluster, random) => killAndRestart([random.pick(cluster.of('tikv'))], random.between(0, 5000)),
  'kill -9 of many servers': (cluster, random) =>
    killAndRestart(random.pick([cluster.of('tikv'), cluster.of('pd'), cluster.servers]), 0).then(() => sleep(5000)),
  async SIGSTOP({ servers }, random) {
    const server = random.pick(servers);
    server.signal('SIGSTOP');
    await sleep(random.between(500, 9000));
    server.signal('SIGCONT');
  },
  'one server cut off'(cluster, random) {
    const lonely = random.pick(cluster.servers);
    return partition(cluster, random, (to, from) => to === lonely || from === lonely);
  },
  'one server deaf'(cluster, random) {
    const deaf = random.pick(cluster.servers);
    return partition(cluster, random, (to) => to === deaf);
  },
  'a partition in two'(cluster, random) {
    const side = new Set(cluster.servers.filter(() => random.chance(0.5)));
    return partition(cluster, random, (to, from) => side.has(to) !== side.has(from));
  },
};

/** Asks PD to split or move a Region. It may well refuse, or be down. */
export async function disturbRegion(cluster: FaultCluster, random: SeededRandom): Promise<void> {
  const [{ regions }, { stores }] = [await cluster.pd('/regions'), await cluster.pd('/stores')];
  const { id, peers } = random.pick<{ id: number; peers: { store_id: number }[] }>(regions);
  const [from, to] = [random.pick(peers).store_id, random.pick<{ store: { id: number } }>(stores).store.id];
  const name = random.pick(['split-region', 'transfer-leader', 'transfer-peer']);
  await cluster.pd('/operators', {
    name,
    region_id: id,
    from_store_id: from,
    to_store_id: name === 'transfer-leader' ? from : to,
  });
}
