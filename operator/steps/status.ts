/** The status that a pass leaves behind. It holds no clock reading, so it is the same for as long as the cluster is. */
import type { TidbCluster } from '../api/cluster.ts';
import type { StoreComponent } from '../api/spec.ts';
import type { MemberStatus, PdStatus, Status, StoreStatus, StoresStatus, TidbStatus } from '../api/status.ts';
import { timestamp } from '../api/units.ts';
import { isReady, readinessChangedMs } from '../kubernetes/pods.ts';
import type { Store } from '../pd/state.ts';
import { annotation } from '../resources/names.ts';
import { isScaling, isUpgrading, toCondition, verdicts } from './conditions.ts';
import { failoverUid, nextFailures } from './failover.ts';
import type { Note } from './outcome.ts';
import { podNameOf } from './slot.ts';
import { type Group, isOutdated, type View } from './view.ts';

const MAX_TOMBSTONES = 20;

function phase(group: Group): PdStatus['phase'] {
  if (isScaling(group)) return 'Scale';
  return isUpgrading(group) ? 'Upgrade' : 'Normal';
}

function componentStatus({ blueprint }: View, group: Group) {
  const pods = group.slots.flatMap(({ pod }) => pod ?? []);
  const volumes = group.slots
    .flatMap((slot) => slot.volumes)
    .map((claim) => {
      const retired = annotation(claim, 'retired') !== undefined;
      return [claim.metadata.name, { capacity: claim.status?.capacity?.storage, retired }] as const;
    });
  const selector = Object.entries(blueprint.names.labels(group.component)).map((pair) => pair.join('='));
  return {
    phase: phase(group),
    image: group.desired.image,
    selector: selector.join(),
    statefulSet: {
      replicas: pods.length,
      readyReplicas: pods.filter(isReady).length,
      updatedReplicas: pods.filter((pod) => !isOutdated(group, pod)).length,
    },
    volumes: Object.fromEntries(volumes),
  };
}

function pdStatus(view: View): PdStatus {
  const { pd, status, nowMs, groups } = view;
  const seen = status.pd?.members ?? {};
  const current = pd?.members.map(({ name, id, clientUrl, healthy }): [string, MemberStatus] => {
    const isSame = seen[name]?.id === id && seen[name].health === healthy;
    const lastTransitionTime = isSame ? seen[name].lastTransitionTime : timestamp(nowMs);
    return [name, { name, id, clientURL: clientUrl, health: healthy, lastTransitionTime }];
  });
  const members = current ? Object.fromEntries(current) : seen;
  return {
    ...componentStatus(view, groups.pd),
    synced: pd !== undefined,
    leader: pd && members[pd.leader],
    members,
    unjoinedMembers: groups.pd.slots.filter(({ name, pod }) => pod && !members[name]).map(({ name }) => name),
    failureMembers: nextFailures(view, groups.pd),
  };
}

function storesStatus(view: View, component: StoreComponent): StoresStatus {
  const { pd, status, nowMs, groups, blueprint } = view;
  const seen = status[component];
  const byId = (stores: readonly Store[]) => {
    const entries = stores.map((store): [string, StoreStatus] => {
      const { id, state, leaderCount, host } = store;
      const before = seen?.stores[id] ?? seen?.tombstoneStores[id];
      const lastTransitionTime = before?.state === state ? before.lastTransitionTime : timestamp(nowMs);
      return [id, { id, podName: podNameOf(store), ip: host, leaderCount, state, lastTransitionTime }];
    });
    return Object.fromEntries(entries);
  };
  const own = pd?.stores.filter((store) => blueprint.names.ordinal(component, podNameOf(store)) !== undefined);
  const tombstones = own?.filter(({ state }) => state === 'Tombstone').sort((a, b) => Number(a.id) - Number(b.id));
  const failureStores = nextFailures(view, groups[component]);
  return {
    ...componentStatus(view, groups[component]),
    synced: pd !== undefined,
    stores: own ? byId(own.filter(({ state }) => state !== 'Tombstone')) : (seen?.stores ?? {}),
    tombstoneStores: tombstones ? byId(tombstones.slice(-MAX_TOMBSTONES)) : (seen?.tombstoneStores ?? {}),
    failureStores,
    failoverUID: failoverUid(failureStores),
  };
}

function tidbStatus(view: View): TidbStatus {
  const group = view.groups.tidb;
  const members = group.slots.flatMap(({ name, pod, healthy }): [string, MemberStatus][] => {
    if (!pod) return [];
    const lastTransitionTime = timestamp(readinessChangedMs(pod));
    return [[name, { name, health: healthy, node: pod.spec.nodeName, lastTransitionTime }]];
  });
  return {
    ...componentStatus(view, group),
    members: Object.fromEntries(members),
    failureMembers: nextFailures(view, group),
  };
}

export function nextStatus(view: View, notes: readonly Note[]): Status {
  const { cluster, groups, nowMs } = view;
  const hasTiflash = groups.tiflash.slots.length > 0;
  return {
    observedGeneration: cluster.metadata.generation,
    clusterID: view.clusterId,
    conditions: verdicts(view, notes).map((verdict) => toCondition(cluster, nowMs, verdict)),
    pd: pdStatus(view),
    tikv: storesStatus(view, 'tikv'),
    tiflash: hasTiflash ? storesStatus(view, 'tiflash') : undefined,
    tidb: tidbStatus(view),
  };
}

/** With a spec that cannot be read nothing is observed or changed, and the rest of the status stays as it was. */
export function invalidSpecStatus(cluster: TidbCluster, nowMs: number, message: string): Status {
  const refusal = toCondition(cluster, nowMs, { type: 'SpecAccepted', holds: false, reason: 'InvalidSpec', message });
  const others = cluster.status?.conditions?.filter(({ type }) => type !== refusal.type) ?? [];
  return { ...cluster.status, conditions: [...others, refusal] };
}
