/** One random history: a stretch of edits and faults, then calm, in which the cluster must converge. */
import { mergePatch } from './api.fixture.ts';
import { converge } from './convergence.fixture.ts';
import { componentOf } from './servers.fixture.ts';
import { World } from './world.fixture.ts';

const STORMY_STEPS = 70;

const podNames = ({ api }) => api.all('Pod').map(({ metadata }) => metadata.name);
const futurePodName = ({ pick }) => `db-${pick(['pd', 'tikv', 'tikv', 'tiflash', 'tidb'])}-${pick([0, 1, 2, 3, 4])}`;

function growVolumes(world) {
  const component = world.pick(['pd', 'tikv']);
  const gibibytes = Number.parseInt(world.cluster.spec[component].requests?.storage ?? '10', 10);
  return { [component]: { requests: { storage: `${gibibytes + 10}Gi` } } };
}

const EDITS = [
  ({ pick }) => ({ tikv: { replicas: pick([2, 3, 3, 4, 5, 6]) } }),
  ({ pick }) => ({ tikv: { replicas: pick([3, 4, 5, 6]), scalePolicy: { scaleInParallelism: pick([1, 2]) } } }),
  ({ pick }) => ({ pd: { replicas: pick([1, 2, 3, 3, 4, 5]) } }),
  ({ pick }) => ({ tidb: { replicas: pick([0, 1, 2, 3]) } }),
  ({ pick }) => ({ tiflash: pick([null, { replicas: 0 }, { replicas: 1 }, { replicas: 2, failoverPeriod: '30s' }]) }),
  ({ pick }) => ({ version: pick(['v1', 'v2', 'v3', 'bad']) }),
  ({ pick }) => ({ [pick(['pd', 'tikv', 'tidb'])]: { config: { mark: pick(['one', 'two', 'bad']) } } }),
  ({ chance }) => ({ paused: chance(0.3), enablePVReclaim: chance(0.5), tikv: { recoverFailover: chance(0.5) } }),
  growVolumes,
];

function fault(world, kind, podName, inflict) {
  if (!podName) return;
  world.note(`${kind} ${podName}`);
  inflict(podName);
}

/** These can also strike between two calls of a pass. */
const SUDDEN_EVENTS = [
  (world) => world.edit(world.pick(EDITS)(world)),
  (world) => world.edit(world.pick(EDITS)(world)),
  (world) => world.edit(world.pick(EDITS)(world)),
  (world) => fault(world, 'crash', world.pick(podNames(world)), (name) => world.servers.crashing.add(name)),
  (world) =>
    fault(world, 'cut off', world.pick(podNames(world)), (name) => world.servers.cutOff.set(name, world.nowMs)),
  (world) => fault(world, 'no room for', futurePodName(world), (name) => world.servers.unschedulable.add(name)),
  (world) => world.drain(world.pick(podNames(world))),
  (world) => world.drain(world.pick(podNames(world))),
  (world) => world.chance(0.5) && heal(world),
];

/** Only where the data has other copies: nothing converges after the last one is gone. */
function loseSpareVolume(world) {
  const { pd, servers } = world;
  if (!pd || pd.members.length < 3 || pd.regions.some(({ peers }) => peers.length < 3)) return;
  const identities = [...pd.members, ...pd.stores.filter(({ phase }) => phase !== 'Tombstone')];
  if (identities.every((identity) => servers.isServing(identity))) world.loseVolume(world.pick(identities).name);
}

function meddleWithPd({ pd, pick, chance }) {
  const stores = pd?.stores.filter(({ phase, engine }) => phase === 'Up' && engine === 'tikv') ?? [];
  if (stores.length > 3 && chance(0.5)) pick(stores).phase = 'Offline';
  else if (stores.length > 0) pd.evicting.add(pick(stores).id);
}

function deleteAndApplyAgain(world) {
  const spec = mergePatch(world.cluster.spec, world.pick(EDITS)(world));
  world.note('delete the resource');
  world.api.purge(world.cluster);
  world.tick(world.pick([0, 5000]));
  world.create(spec);
}

const EVENTS = [
  ...SUDDEN_EVENTS,
  loseSpareVolume,
  meddleWithPd,
  (world) => world.chance(0.3) && deleteAndApplyAgain(world),
];

function heal(world) {
  world.note('heal');
  for (const faults of [world.servers.crashing, world.servers.cutOff, world.servers.unschedulable]) faults.clear();
}

function correctSpec(world) {
  const { spec } = world.cluster;
  const corrected = (component) => (spec[component].config?.mark === 'bad' ? { config: { mark: 'good' } } : {});
  // One more than the stores that a user is removing by hand, or they would have nowhere to drain to.
  const offline =
    world.pd?.stores.filter(({ name, phase }) => componentOf(name) === 'tikv' && phase === 'Offline') ?? [];
  world.edit({
    paused: false,
    version: spec.version === 'bad' ? 'v4' : spec.version,
    pd: corrected('pd'),
    tidb: corrected('tidb'),
    tikv: { ...corrected('tikv'), replicas: Math.max(3 + offline.length, spec.tikv.replicas), recoverFailover: true },
    tiflash: spec.tiflash && { recoverFailover: true },
  });
}

/** Throws, with the end of the trace, if the operator does anything unsafe or the cluster does not converge. */
export async function runHistory(seed) {
  const world = new World(seed);
  const { chance, pick } = world;
  world.edit({ pd: { replicas: pick([1, 3, 3]) }, tikv: { replicas: pick([3, 4, 5]) } });
  world.turbulence = { kill: 0.003, error: 0.002, interleave: 0.03, staleness: pick([0, 0.3, 0.7]) };
  await world.pass(pick([0, 15, 25]));

  const eventRate = pick([0.08, 0.2, 0.4]);
  world.duringPass = () => chance(eventRate / 2) && pick(SUDDEN_EVENTS)(world);
  for (let step = 0; step < STORMY_STEPS; step++) {
    if (chance(eventRate)) pick(EVENTS)(world);
    await world.step();
  }

  world.duringPass = () => {};
  world.turbulence = { kill: 0.001, error: 0, interleave: 0.01, staleness: 0.1 };
  heal(world);
  correctSpec(world);
  await converge(world);
  return world;
}
