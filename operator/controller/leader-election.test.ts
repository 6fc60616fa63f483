import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { ModelApi } from '../model/api.fixture.ts';
import { LeaderElection } from './leader-election.ts';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function candidate(api, identity) {
  const state = { role: 'standby', isCutOff: false };
  const reach = (call) => (argument) => (state.isCutOff ? new Promise(() => {}) : Promise.try(call, argument));
  const kubernetes = {
    get: reach(({ kind, name }) => api.find(kind, name)),
    create: reach((lease) => api.create(lease)),
    replace: reach((lease) => api.replace(lease)),
  };
  state.election = new LeaderElection({ kubernetes, namespace: 'test', name: 'lease', identity, log: console });
  state.election.elected.then(() => Object.assign(state, { role: 'leader' }));
  state.election.deposed.then(() => Object.assign(state, { role: 'deposed' }));
  return state;
}

async function twoCandidates() {
  const api = new ModelApi({ nowMs: 0 });
  const both = [candidate(api, 'a'), candidate(api, 'b')];
  await vi.advanceTimersByTimeAsync(60_000);
  expect(both.map(({ role }) => role)).toEqual(['leader', 'standby']);
  return both;
}

test('a leader that is cut off stands down before its successor takes over', async () => {
  const [a, b] = await twoCandidates();
  a.isCutOff = true;
  const seen = new Set();
  for (let second = 0; second < 20; second++) {
    await vi.advanceTimersByTimeAsync(1000);
    seen.add(`${a.role} ${b.role}`);
  }
  expect([...seen]).toEqual(['leader standby', 'deposed standby', 'deposed leader']);
});

test('a leader that resigns is succeeded without waiting for the Lease to run out', async () => {
  const [a, b] = await twoCandidates();
  await a.election.resign();
  await vi.advanceTimersByTimeAsync(2000);
  expect(b.role).toBe('leader');
});
