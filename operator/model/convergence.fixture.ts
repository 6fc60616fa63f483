import { COMPONENTS } from '../api/spec.ts';
import { isReady } from '../kubernetes/pods.ts';
import { componentOf } from './servers.fixture.ts';

/** Judged by the model's ground truth first, and only then by what the operator reports. */
function hasConverged(world) {
  const { api, pd, cluster, servers } = world;
  if (!pd || pd.evicting.size > 0) return false;
  const identities = [...pd.members, ...pd.stores.filter(({ phase }) => phase !== 'Tombstone')];
  if (!identities.every((identity) => servers.isServing(identity) && identity.phase !== 'Offline')) return false;

  const isAsSpecified = (component) => {
    const { replicas = 0, version = cluster.spec.version, config, requests } = cluster.spec[component] ?? {};
    const pods = api.all('Pod').filter(({ metadata }) => componentOf(metadata.name) === component);
    const joined = identities.filter(({ name }) => componentOf(name) === component);
    const isCurrent = ({ metadata, spec }) => {
      const file = api.find('ConfigMap', metadata.annotations['tideline.db/config-map'])?.data['config-file'];
      const claim = api.find('PersistentVolumeClaim', spec.claims[0]);
      const hasSize = !requests?.storage || claim.status.capacity.storage === requests.storage;
      return spec.containers[0].image === `tideline:${version}` && file?.includes(config?.mark ?? '') && hasSize;
    };
    const hasJoined = component === 'tidb' || joined.length === replicas;
    return pods.length === replicas && hasJoined && pods.every((pod) => isReady(pod) && isCurrent(pod));
  };
  const wanted = { Ready: 'True', Progressing: 'False', Degraded: 'False' };
  return (
    COMPONENTS.every(isAsSpecified) &&
    cluster.status?.observedGeneration === cluster.metadata.generation &&
    Object.entries(wanted).every(([type, status]) => world.condition(type)?.status === status)
  );
}

/** Runs until the cluster is as specified and the operator has stopped writing. */
export async function converge(world) {
  let quietSteps = 0;
  let writes = world.writes;
  await world.until('convergence', () => {
    quietSteps = world.writes === writes && hasConverged(world) ? quietSteps + 1 : 0;
    writes = world.writes;
    return quietSteps >= 3;
  });
}
