/** Raft alone under an adversary that picks every step. It reaches orders of events that a whole cluster rarely does. */
import { SeededRandom } from '../../components/lib/host/simulated/seeded-random.ts';
import { CONFIG, Group, type Member } from '../../components/lib/raft/group.fixture.ts';
import { check } from '../workloads/workload.ts';
import { GroupHistory } from './checks/raft-safety.ts';

const SIZE = 5;
const STEPS = 1500;

/** Returns how many values were committed. */
export function runRaftSchedule(seed: number): number {
  const random = new SeededRandom(seed);
  const config = { ...CONFIG, maxAppendBytes: random.pick([0, 1024]), maxInflightAppends: random.pick([1, 8]) };
  const voters = random.pick([
    [1, 2, 3],
    [1, 2, 3],
    [1, 2, 3, 4, 5],
  ]);
  const changesMembership = random.chance(0.5);
  const group = new Group({ voters, learners: [] }, SIZE, config, () => random.fraction());
  const history = new GroupHistory('the group');
  for (const member of group.members) member.observe = (node) => history.observe(node);

  for (let step = 0; step < STEPS; step++) {
    const member = random.pick(group.members);
    const leader = random.pick(group.members.filter(({ node }) => node.leadership)) ?? member;
    const roll = random.below(100);
    if (roll < 3) member.crash();
    else if (roll < 7) group.isolate(...voters.filter(() => random.chance(0.35)));
    else if (roll < 15) timeOut(group, member);
    else if (roll < 23) leader.propose(String(step));
    else if (roll < 25 && changesMembership) changeOneVoter(leader, member.node.id);
    else if (roll < 26) leader.node.leadership?.transferTo(member.node.id);
    else if (roll < 32) leader.node.tick();
    else deliverSome(group, random);
    for (const each of group.members) {
      each.advance();
      if (random.chance(0.7)) each.sync();
    }
  }

  group.heal();
  group.tick(150);
  const leader = group.members.find(({ node }) => node.leadership);
  check(leader?.propose('last'), () => 'no leader takes proposals once the faults have ended');
  group.tick(4);
  for (const id of leader?.written.membership.voters ?? []) {
    const { values } = group.at[id];
    check(values.at(-1) === 'last' && values.join() === leader?.values.join(), () => `node ${id} applied ${values}`);
  }
  return leader?.values.length ?? 0;
}

function timeOut(group: Group, { node }: Member): void {
  for (const other of group.members) if (!other.node.leadership) other.node.noteSilence(CONFIG.electionTicks);
  node.campaign();
}

function changeOneVoter(leader: Member, id: number): void {
  const { voters } = leader.written.membership;
  if (id === leader.node.id) return;
  const changed = voters.includes(id) ? voters.filter((voter) => voter !== id) : [...voters, id];
  leader.changeMembership({ voters: changed, learners: [] });
}

/** A message may be lost, kept for later, or delivered and kept too. */
function deliverSome(group: Group, random: SeededRandom): void {
  for (const message of group.inFlight.splice(0)) {
    const roll = random.below(100);
    if (roll < 15) group.inFlight.push(message);
    if (roll >= 12 && roll < 95 && group.allows(message)) group.at[message.to].node.step(message);
  }
}
