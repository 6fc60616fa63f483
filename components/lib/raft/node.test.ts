import { describe, expect, test } from 'vitest';
import { CONFIG, Group, ledGroup } from './group.fixture.ts';

const leadersOf = (group: Group) => group.members.filter(({ node }) => node.leadership).map(({ node }) => node.id);
const valuesOf = (group: Group) => group.members.map(({ values }) => values.join(''));

function write(group: Group, id: number, ...values: string[]) {
  for (const value of values) group.at[id].propose(value);
  group.settle();
  group.tick(CONFIG.heartbeatTicks, [id]);
}

/** Lets `id` time out first, once the others have stopped trusting their leader. */
function elect(group: Group, id: number) {
  for (const { node } of group.members) if (!node.leadership) node.noteSilence(CONFIG.electionTicks);
  group.at[id].node.campaign();
  group.settle();
}

describe('elections', () => {
  test('a silent group elects the node that times out first', () => {
    const group = new Group({ voters: [1, 2, 3], learners: [] }, 3);
    group.tick(14, [2]);
    expect(leadersOf(group)).toEqual([]);
    group.tick(1, [2]);
    expect(group.members.map(({ node }) => node.leaderId)).toEqual([2, 2, 2]);
  });

  test('pre-vote: a cut-off node raises no term, and disturbs nobody when it returns', () => {
    const group = ledGroup(3);
    group.isolate(3);
    group.tick(100);
    group.heal();
    group.tick(20);
    expect(leadersOf(group)).toEqual([1]);
    expect(group.members.map(({ node }) => node.term)).toEqual([1, 1, 1]);
  });

  test('a follower that still hears its leader ignores a rival', () => {
    const group = ledGroup(3);
    group.allows = ({ from, to }) => from + to !== 4;
    group.tick(60);
    expect(leadersOf(group)).toEqual([1]);
  });

  test('check-quorum: a leader that hears no quorum steps down', () => {
    const group = ledGroup(3);
    group.isolate(1);
    group.tick(2 * CONFIG.electionTicks, [1]);
    expect(leadersOf(group)).toEqual([]);
  });

  test('leader completeness: a node that lacks a committed entry is not elected', () => {
    const group = ledGroup(3);
    group.isolate(3);
    write(group, 1, 'a');
    group.isolate(1);
    elect(group, 3);
    expect(group.at[3].node.leadership).toBeUndefined();
    elect(group, 2);
    write(group, 2, 'b');
    expect(valuesOf(group)).toEqual(['a', 'ab', 'ab']);
  });

  test('a vote leaves only once it is synced, and then outlasts a crash', () => {
    const group = new Group({ voters: [1, 2, 3], learners: [] }, 3);
    const voter = group.at[3];
    const ask = (from: number) => {
      voter.node.step({ kind: 'vote', from, to: 3, term: 1, last: { index: 0, term: 0 }, transfer: false });
      voter.advance();
      expect(group.inFlight).toEqual([]);
      voter.sync();
      return group.inFlight.pop();
    };
    expect(ask(1)).toMatchObject({ kind: 'vote-reply', granted: true });
    voter.crash();
    expect(ask(2)).toMatchObject({ kind: 'vote-reply', granted: false });
  });
});

describe('replication', () => {
  test('an entry commits once a quorum has synced it, with or without the leader', () => {
    const group = ledGroup(3);
    group.at[1].propose('a');
    group.settle([1, 2]);
    expect(group.at[1].values).toEqual([]);
    group.settle([1]);
    expect(group.at[1].values).toEqual(['a']);
  });

  test("log matching: a deposed leader's uncommitted entries are replaced", () => {
    const group = ledGroup(3);
    write(group, 1, 'a');
    group.isolate(1);
    write(group, 1, 'x', 'y', 'z');
    elect(group, 2);
    write(group, 2, 'b');
    group.heal();
    group.tick(4);
    expect(valuesOf(group)).toEqual(['ab', 'ab', 'ab']);
  });

  test('an entry of an earlier term is not committed by counting its copies', () => {
    const group = ledGroup(3, { config: { ...CONFIG, maxAppendBytes: 0 } });
    group.isolate(1);
    write(group, 1, 'old', 'older');
    group.at[1].crash();
    group.allows = (message) => {
      if (message.kind === 'append')
        Object.assign(message, { entries: message.entries.filter(({ term }) => term === 1) });
      return true;
    };
    elect(group, 1);
    expect(group.at[1].node.leadership?.followers.get(2)?.match).toBe(3);
    expect(group.at[1].values).toEqual([]);
    group.heal();
    group.tick(4);
    expect(group.at[1].values).toEqual(['old', 'older']);
  });

  test('flow control: appends are pipelined, but only a window of them goes unanswered', () => {
    const group = ledGroup(2);
    for (let count = 0; count < 50; count++) {
      group.at[1].propose('a');
      group.at[1].advance();
    }
    expect(group.inFlight.filter(({ kind }) => kind === 'append')).toHaveLength(CONFIG.maxInflightAppends);
    group.settle();
    expect(group.at[1].values).toHaveLength(50);
  });

  test('a follower behind the start of the log gets a snapshot, and the entries after it', () => {
    const group = ledGroup(3);
    group.isolate(3);
    write(group, 1, 'a', 'b');
    group.at[1].node.log.compactTo(group.at[1].node.log.applied);
    group.heal();
    group.tick(4);
    expect(group.at[1].snapshotsWanted).toEqual([3]);
    group.at[1].sendSnapshot(group.at[3]);
    write(group, 1, 'c');
    expect(valuesOf(group)).toEqual(['abc', 'abc', 'abc']);
  });
});

describe('membership', () => {
  test('a learner gets the log, but is no part of a quorum and never campaigns', () => {
    const group = ledGroup(2, { size: 3, learners: [3] });
    write(group, 1, 'a');
    group.isolate(2);
    write(group, 1, 'b');
    expect(valuesOf(group)).toEqual(['a', 'a', 'a']);
    group.tick(100, [3]);
    expect(group.at[3].node.term).toBe(1);
  });

  test('one change is under way at a time', () => {
    const group = ledGroup(3, { size: 4 });
    expect(group.at[1].changeMembership({ voters: [1, 2, 3], learners: [4] })).toBeDefined();
    expect(group.at[1].changeMembership({ voters: [1, 2], learners: [4] })).toBeUndefined();
    group.settle();
    expect(group.at[1].changeMembership({ voters: [1, 2, 3, 4], learners: [] })).toBeDefined();
  });

  test('a change is applied only once a crash cannot undo it', () => {
    const group = ledGroup(2);
    group.at[1].changeMembership({ voters: [1], learners: [] });
    group.at[1].advance();
    group.at[1].sync();
    group.settle([1]);
    expect(group.at[1].node.log.commit).toBe(2);
    expect(group.at[1].written.membership.voters).toEqual([1, 2]);
    group.settle();
    group.at[1].crash();
    group.at[1].advance();
    expect(group.at[1].written.membership.voters).toEqual([1]);
  });

  test('the last voter takes over from a leader that committed its own removal and fell silent', () => {
    const group = ledGroup(2);
    group.at[1].changeMembership({ voters: [2], learners: [] });
    group.allows = (message) => !('commit' in message && message.commit > 1);
    group.at[1].propose('uncommitted');
    group.at[1].advance();
    for (const message of group.inFlight)
      if (message.kind === 'append') Object.assign(message, { entries: message.entries.slice(0, 1) });
    group.settle();
    expect(group.at[1].written.membership.voters).toEqual([2]);
    expect(group.at[2].node.log.commit).toBe(1);
    group.tick(40);
    expect(leadersOf(group)).toEqual([2]);
  });
});

describe('leader transfer', () => {
  test('the successor first catches up, and nothing is proposed meanwhile', () => {
    const group = ledGroup(3);
    group.isolate(2);
    write(group, 1, 'a');
    group.at[1].node.leadership?.transferTo(2);
    expect(group.at[1].propose('b')).toBeUndefined();
    group.heal();
    group.tick(4);
    expect(leadersOf(group)).toEqual([2]);
    expect(valuesOf(group)).toEqual(['a', 'a', 'a']);
  });

  test('a transfer to a dead node is given up after an election timeout', () => {
    const group = ledGroup(3);
    group.isolate(2);
    group.at[1].node.leadership?.transferTo(2);
    group.tick(CONFIG.electionTicks);
    expect(group.at[1].propose('a')).toBeDefined();
  });
});

describe('ReadIndex', () => {
  test('a round is confirmed only by a quorum that answers after the read', () => {
    const group = ledGroup(3);
    const { node } = group.at[1];
    write(group, 1, 'a');
    group.isolate(1);
    const round = node.leadership?.requestRound();
    group.settle();
    expect(node.log.commit).toBe(2);
    expect(node.leadership?.confirmedRound).toBeLessThan(round ?? 0);
    group.isolate(3);
    group.tick(CONFIG.heartbeatTicks);
    expect(node.leadership?.confirmedRound).toBeGreaterThanOrEqual(round ?? Infinity);
  });
});
