/** What can happen to a simulated cluster. Each fault ends by itself. */
import type { SeededRandom } from '../../components/lib/host/simulated/seeded-random.ts';
import { CALM } from '../../components/lib/host/simulated/simulated-network.ts';
import { votersOf } from '../../components/lib/protocol/region.ts';
import { Refusal } from '../../components/lib/rpc/rpc.ts';
import { isAvailable, isRowStore } from '../../components/pd/cluster/store.ts';
import { PdProblem } from '../../components/pd/errors.ts';
import { listMembers } from '../../components/pd/members.ts';
import type { Reign } from '../../components/pd/reign.ts';
import { colocateSteps } from '../../components/pd/scheduling/merge-checker.ts';
import { type MoveStep, replaceSteps } from '../../components/pd/scheduling/move.ts';
import { LANES, LIST_PREFIX } from '../workloads/list-append.ts';
import { REGISTERS } from '../workloads/register.ts';
import type { SimulatedCluster } from './cluster.ts';

const MAX_REGIONS = 10;
const SPLIT_KEYS = [...Array.from({ length: LANES }, (_, lane) => LIST_PREFIX + lane), ...REGISTERS, 't'];

export interface Stage {
  readonly cluster: SimulatedCluster;
  readonly random: SeededRandom;
  /** Runs `undo` after a while, or when the faults end if that is sooner. */
  later(undo: () => void, maxMs?: number, minMs?: number): void;
}

type Fault = (stage: Stage) => void;

export const FAULTS = {
  weather({ cluster: { world }, random, later }) {
    const rate = (): number => random.pick([0, 0.01, 0.1]);
    world.network.weather = {
      loss: rate(),
      duplication: rate(),
      delay: rate(),
      maxDelayMs: random.pick([20, 500, 6000]),
    };
    later(() => {
      world.network.weather = CALM;
    });
  },

  oneWayCut(stage) {
    const { cluster, random } = stage;
    const name = random.pick(cluster.names());
    const others = cluster.names().filter((other) => other !== name && random.chance(0.7));
    const isDeaf = random.chance(0.5);
    cut(
      stage,
      others.map((other) => (isDeaf ? [other, name] : [name, other])),
    );
  },

  /** The server still hears from its clients, as a deposed leader may. */
  isolateFromPeers(stage) {
    const peers = stage.cluster.names(stage.random.pick(['tikv', 'tikv', 'pd']));
    const name = stage.random.pick(peers);
    separate(
      stage,
      [name],
      peers.filter((other) => other !== name),
    );
  },

  partition(stage) {
    const { left = [], right = [] } = Object.groupBy(stage.cluster.names(), () => stage.random.pick(['left', 'right']));
    separate(stage, left, right);
  },

  pause({ cluster, random, later }) {
    const machine = cluster.world.machine(random.pick(cluster.names()));
    machine.pause();
    later(() => machine.resume(), random.pick([2500, 8000]));
  },

  /** A store and a client stop for longer than leases and locks last, and wake with only each other to talk to. */
  freezeHost(stage) {
    const { cluster, random } = stage;
    const names = [random.pick(cluster.names('tikv')), random.pick(cluster.names('tidb'))];
    const frozenMs = random.between(4000, 8000);
    separate(stage, [names[0]], cluster.names('tikv'), frozenMs + 1000, frozenMs);
    for (const machine of names.map((name) => cluster.world.machine(name))) {
      machine.pause();
      stage.later(() => machine.resume(), frozenMs, frozenMs);
    }
  },

  /** A client loses some stores for longer than its locks last, so that others decide its commits for it. */
  strandClient(stage) {
    const { cluster, random } = stage;
    const stores = cluster.names('tikv').filter(() => random.chance(0.4));
    separate(stage, [random.pick(cluster.names('tidb'))], stores, 9000, 6000);
  },

  clockStep({ cluster, random }) {
    cluster.world.machine(random.pick(cluster.names())).clockOffsetMs = random.between(-10_000, 10_000);
  },

  crash({ cluster, random, later }) {
    const name = random.pick(cluster.names());
    cluster.crash(name);
    later(() => cluster.start(name), random.pick([50, 2500]));
  },

  powerCut({ cluster, random, later }) {
    for (const name of cluster.names(random.pick(['', 'tikv', 'tikv', 'pd']))) {
      cluster.crash(name);
      later(() => cluster.start(name), 300);
    }
  },

  restart({ cluster, random }) {
    const name = random.pick([...cluster.names('tikv'), ...cluster.names('pd')]);
    if (cluster.servers.has(name)) void cluster.stop(name).then(() => cluster.start(name));
  },

  split: administer((reign, { random }) => {
    const key = random.pick(SPLIT_KEYS);
    const subject = reign.regions.holding(key);
    if (!subject || reign.regions.count >= MAX_REGIONS) return;
    const keys = key === 't' || subject.region.start === key ? [] : [key];
    reign.scheduler.start({ subject, class: 'admin', reason: 'fault', steps: [{ kind: 'split', keys }] });
  }),

  merge: move((reign, { region }, random) => {
    const target = random.chance(0.5) ? reign.regions.before(region.start) : reign.regions.holding(region.end);
    const gather = target && target.region.id !== region.id && colocateSteps(region, target.region);
    return gather ? [...gather, { kind: 'merge', targetId: target.region.id }] : [];
  }),

  transferLeader: move((_reign, { region }, random) => [
    { kind: 'transfer-leader', storeId: random.pick(votersOf(region)).storeId },
  ]),

  movePeer: move((reign, { region }, random) => {
    const usable = reign.stores.all().filter((store) => isAvailable(store) && isRowStore(store));
    const vacant = usable.filter(({ id }) => !region.peers.some(({ storeId }) => storeId === id));
    return vacant.length > 0 ? replaceSteps(random.pick(votersOf(region)), random.pick(vacant).id) : [];
  }),

  scaleStores: administer(async (reign, { cluster, random }) => {
    const store = random.pick(reign.stores.all());
    if (random.chance(0.3) && cluster.names('tikv').length < 6) cluster.addTikv();
    else if (store.state === 'Offline') await reign.stores.cancelRemoval(store.id);
    else if (isRowStore(store)) await reign.stores.takeOffline(store.id, false);
  }),

  changeReplicas: administer((reign, { random }) =>
    reign.policies.configure({ 'replication.max-replicas': random.pick([1, 2, 3, 3]) }),
  ),

  /** The first member stays, since the others find the cluster through it. */
  scalePd: administer(async ({ members, ledger }, { cluster, random }) => {
    const member = random.pick(listMembers(ledger.metadata));
    if (random.chance(0.3)) await members.handOver();
    else if (random.chance(0.5) && cluster.names('pd').length < 5) cluster.addPd();
    else if (member.name !== cluster.founders[0]) await members.remove(member);
  }),
} satisfies Record<string, Fault>;

export type FaultName = keyof typeof FAULTS;

function cut({ cluster: { world }, later }: Stage, links: readonly string[][], maxMs = 4000, minMs = 0): void {
  for (const [from, to] of links) world.network.cut(from, to);
  later(
    () => {
      for (const [from, to] of links) world.network.mend(from, to);
    },
    maxMs,
    minMs,
  );
}

function separate(
  stage: Stage,
  left: readonly string[],
  right: readonly string[],
  maxMs?: number,
  minMs?: number,
): void {
  const links = left.flatMap((one) => right.map((other) => [one, other]));
  cut(stage, [...links, ...links.map((link) => link.toReversed())], maxMs, minMs);
}

/** Acts on PD's leader, as its HTTP API would. PD is free to refuse. */
function administer(act: (reign: Reign, stage: Stage) => void | Promise<void>): Fault {
  return async (stage) => {
    const { reign, world } = stage.cluster;
    try {
      if (reign) await act(reign, stage);
    } catch (error) {
      if (!(error instanceof PdProblem || error instanceof Refusal)) world.scheduler.fail(error);
    }
  };
}

type Subject = NonNullable<ReturnType<Reign['regions']['get']>>;

function move(plan: (reign: Reign, subject: Subject, random: SeededRandom) => MoveStep[]): Fault {
  return administer((reign, { random }) => {
    const subject = random.pick([...reign.regions.scan({ start: '', end: '' })]);
    const steps = subject ? plan(reign, subject, random) : [];
    if (steps.length > 0) reign.scheduler.start({ subject, class: 'admin', reason: 'fault', steps });
  });
}
