/** For tests that tell one story. The safety checks are on throughout. */
import { converge } from './convergence.fixture.ts';
import { World } from './world.fixture.ts';

/** A cluster of three PDs, three TiKVs and two TiDBs, unless `spec` says otherwise, that has settled. */
export async function settledWorld(spec = {}) {
  const world = new World(1, spec);
  await converge(world);
  await world.pass(20);
  world.trace.length = 0;
  return world;
}

export const pod = (world, name) => world.api.find('Pod', name);
export const claim = (world, name) => world.api.find('PersistentVolumeClaim', name);
export const imageOf = (world, name) => pod(world, name)?.spec.containers[0].image;

/** The latest store at the pod's address. */
export const storeOf = (world, name) => world.pd.stores.findLast((store) => store.name === name);

/** The operator's calls that match, or the pattern's group in each. */
export function calls(world, pattern) {
  const matches = world.trace.map((line) => line.includes('operator:') && pattern.exec(line)).filter(Boolean);
  return matches.map((match) => match[1] ?? match[0]);
}

export const restarts = (world) => calls(world, /"(?:evict|delete)","Pod\/([\w-]+)"/);
