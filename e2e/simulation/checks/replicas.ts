/** The state that a cluster must reach once it is left in peace. */
import { compareBytes, containsKey } from '../../../components/lib/codec/bytes.ts';
import { DATA_FAMILIES, storedRange } from '../../../components/lib/codec/mvcc.ts';
import { pairsOf } from '../../../components/lib/engine/engine.ts';
import { isSameEpoch, type Region, votersOf } from '../../../components/lib/protocol/region.ts';
import type { Raftstore } from '../../../components/lib/raftstore/raftstore.ts';
import type { Replica } from '../../../components/lib/raftstore/replica.ts';
import type { TikvServer } from '../../../components/tikv/server.ts';
import { check } from '../../workloads/workload.ts';
import type { SimulatedCluster } from '../cluster.ts';

/** Why the cluster is not at rest yet: every replica where PD wants it and up to date, and nothing left over. */
export function unrest(cluster: SimulatedCluster): string | undefined {
  const { reign, raftstores } = cluster;
  if (!reign?.regions.isComplete()) return 'PD does not know every Region';
  const wanted = reign.policies.config['replication.max-replicas'];
  const sound = reign.stores.all().filter(({ state, labels }) => state === 'Up' && !labels.engine).length;
  if (sound >= wanted && reign.stores.all().some(({ state }) => state === 'Offline')) return 'a store is still Offline';
  for (const { region } of reign.regions.scan({ start: '', end: '' })) {
    const copies = raftstores.flatMap((raftstore) => copyOf(raftstore, region) ?? []);
    const leader = copies.find((replica) => replica.isLeader);
    const isLevel = (replica: Replica): boolean =>
      isSameEpoch(replica.region.epoch, region.epoch) &&
      !replica.installing &&
      replica.node.log.applied === leader?.node.log.lastIndex;
    if (votersOf(region).length < Math.min(wanted, sound)) return `Region ${region.id} lacks a replica`;
    if (copies.length < region.peers.length || !copies.every(isLevel)) return `Region ${region.id} is not level`;
    if (leader?.region.merge) return `Region ${region.id} is stuck in a merge`;
  }
  for (const { storeId, replicas, storage } of raftstores) {
    const isMember = ({ region, peerId }: Replica) =>
      reign.regions.get(region.id)?.region.peers.some(({ id }) => id === peerId);
    const stale = [...replicas.all()].find((replica) => !isMember(replica));
    if (stale) return `store ${storeId} keeps a stale replica of Region ${stale.region.id}`;
    if (!storage.doomedRanges().next().done) return `store ${storeId} is still deleting data`;
  }
  return undefined;
}

/** At rest, the leaders' Regions tile the key space, replicas are equal byte for byte, and no store holds more. */
export function checkReplicas({ stores }: SimulatedCluster): void {
  for (const { storage } of stores) storage.raftstore.checkpoint();
  const replicas = stores.flatMap(({ storage }) => [...storage.raftstore.replicas.all()]);
  const regions = [...new Map(replicas.map(({ region }) => [region.id, region])).values()];
  regions.sort((left, right) => compareBytes(left.start, right.start));
  const starts = [...regions.map(({ start }) => start), ''];
  const tiles = starts[0] === '' && regions.every(({ end }, index) => end === starts[index + 1]);
  check(tiles, () => `the Regions do not tile the key space: ${JSON.stringify(regions)}`);
  for (const region of regions) {
    const holders = stores.filter(({ storage }) => copyOf(storage.raftstore, region));
    const contents = holders.map((store) => JSON.stringify(contentsOf(store, region)));
    check(new Set(contents).size === 1, () => `the replicas of Region ${region.id} differ`);
  }
  for (const store of stores) {
    const owned = Array.from(store.storage.raftstore.replicas.all(), ({ region }) => storedRange(region));
    const stray = contentsOf(store, { start: '', end: '' }).find(
      ([key]) => !owned.some((range) => containsKey(range, key)),
    );
    check(!stray, () => `store ${store.storage.raftstore.storeId} holds a key of no Region: ${JSON.stringify(stray)}`);
  }
}

function copyOf({ replicas }: Raftstore, region: Region): Replica | undefined {
  const replica = replicas.get(region.id);
  return region.peers.some(({ id }) => id === replica?.peerId) ? replica : undefined;
}

function contentsOf({ storage }: TikvServer, range: Pick<Region, 'start' | 'end'>): [string, string][] {
  return DATA_FAMILIES.flatMap((family) => [...pairsOf(storage.rows.engine, family, storedRange(range))]);
}
