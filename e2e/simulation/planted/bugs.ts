/** Bugs that the checkers must find. Each is an edit to the source as it is loaded; the product has no switch for it. */
import type { Scenario } from '../scenario.ts';

export interface PlantedBug {
  /** A file under `components/`, text that stands in it once, and what replaces that. */
  readonly edits: readonly (readonly [file: string, text: string, replacement: string])[];
  /** The faults under which to look, or `raft` for Raft alone. */
  readonly hunt: Partial<Scenario> | 'raft';
  /** What the checkers say. Any other failure does not count as a find. */
  readonly symptom: RegExp;
}

const WRONG_DATA =
  /Anomaly: (snapshot isolation|.* is not linearizable|.* was read as|an acknowledged|a failed|a transaction)/;
const BUSY = { sql: false, tiflash: 0, lull: false, thinkMs: 25, faultGapMs: 500, durationMs: 6000 };

export const PLANTED_BUGS: Readonly<Record<string, PlantedBug>> = {
  'acknowledge before sync': {
    edits: [['lib/raft/node.ts', 'return termIsUnsynced || body.index > this.log.synced;', 'return false;']],
    hunt: { ...BUSY, faults: ['powerCut'], faultGapMs: 2000, maxSyncMs: 30 },
    symptom: /acknowledged write is lost|leader completeness|state machine safety/,
  },
  'commit an entry of an old term by count': {
    edits: [['lib/raft/leadership.ts', 'index < this.firstIndex || index <= log.commit', 'index <= log.commit']],
    hunt: 'raft',
    symptom: /leader completeness|state machine safety/,
  },
  'vote for a candidate whose log is behind': {
    edits: [['lib/raft/node.ts', 'isFree && this.log.isCoveredBy(message.last)', 'isFree']],
    hunt: 'raft',
    symptom: /leader completeness|state machine safety/,
  },
  'vote twice in a term': {
    edits: [['lib/raft/node.ts', '      this.#vote = message.from;\n', '']],
    hunt: 'raft',
    symptom: /election safety/,
  },
  'skip the epoch check': {
    edits: [
      ['lib/raftstore/commands.ts', 'region.epoch.version !== version', 'false'],
      ['tikv/storage.ts', '!containsKey(region, key)', 'false'],
      ['tikv/storage.ts', '!ranges.every((range) => containsRange(region, range))', 'false'],
    ],
    hunt: { ...BUSY, tikv: 5, faults: ['split', 'movePeer', 'transferLeader'] },
    symptom: WRONG_DATA,
  },
  'read on an expired lease': {
    edits: [['lib/raftstore/lease.ts', ' && nowMs < this.#expiresAtMs', '']],
    hunt: { ...BUSY, tikv: 3, faults: ['freezeHost'], faultGapMs: 5000, durationMs: 10_000 },
    symptom: WRONG_DATA,
  },
  'read on a follower without waiting for the log': {
    edits: [['tikv/reads.ts', 'await replica.awaitApplied(index, version);', '']],
    hunt: { ...BUSY, faults: ['split', 'isolateFromPeers'] },
    symptom: WRONG_DATA,
  },
  'keep the old data under a snapshot': {
    edits: [
      ['lib/raftstore/snapshot-receiver.ts', 'await this.#cleaner.doom(replica.region);', ''],
      ['lib/raftstore/snapshot-receiver.ts', 'if (isInitialized) void this.#cleaner.doom(before);', ''],
    ],
    hunt: { ...BUSY, faults: ['crash'], settings: { 'tikv.raftstore.raft-log-gc-count-limit': 4 } },
    symptom: /the replicas of Region \d+ differ/,
  },
  'start timestamps from the clock after a failover': {
    edits: [['pd/timestamp-oracle.ts', 'ledger.metadata.get<number>(BOUND_KEY) ?? 0', '0']],
    hunt: { ...BUSY, pd: 1, faults: ['clockStep', 'clockStep', 'crash'], faultGapMs: 200 },
    symptom: WRONG_DATA,
  },
  'omit the rollback record': {
    edits: [['tikv/txn/draft.ts', "    this.mutations.push(['write', versionKey, encodeWrite(record)]);\n", '']],
    hunt: {
      ...BUSY,
      pd: 1,
      faults: [...Array(12).fill('split'), 'strandClient'],
      faultGapMs: 300,
      thinkMs: 200,
      durationMs: 20_000,
    },
    symptom: WRONG_DATA,
  },
  'skip the check for write conflicts': {
    edits: [['tikv/txn/prewrite.ts', 'draft.hasCommitAfter(key, history, request.conflictTs)', 'false']],
    hunt: { ...BUSY, faults: ['split'] },
    symptom: WRONG_DATA,
  },
  'trust a pessimistic lock that a crash has dropped': {
    edits: [['tikv/txn/prewrite.ts', 'history.own || isOvertaken', 'history.own']],
    hunt: { ...BUSY, tikv: 3, thinkMs: 10, faults: ['crash'] },
    symptom: WRONG_DATA,
  },
  'read past a lock': {
    edits: [['tikv/reads.ts', 'lock && blocksRead(lock, ts, bypass)', 'false']],
    hunt: { ...BUSY, faults: ['split'] },
    symptom: WRONG_DATA,
  },
  'choose a commit timestamp below a read': {
    edits: [['tikv/reads.ts', 'horizon.raise(ts);', '']],
    hunt: { ...BUSY, thinkMs: 10, durationMs: 3000, faults: ['weather'] },
    symptom: WRONG_DATA,
  },
  'report an unanswered commit as failed': {
    edits: [
      [
        'lib/kv-client/router.ts',
        'attempts.uncertain ||= error.mayHaveRun;',
        'if (error.mayHaveRun) throw unavailable(route, error);',
      ],
    ],
    hunt: { ...BUSY, faults: ['crash', 'weather'] },
    symptom: WRONG_DATA,
  },
  'collect the newest version too': {
    edits: [['tikv/mvcc/garbage.ts', "else if (isOld && type === 'D')", 'else if (isOld)']],
    hunt: { ...BUSY, faults: ['split'], lull: true },
    symptom: WRONG_DATA,
  },
};
