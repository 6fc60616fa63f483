/** What a seed stands for. Each has only some kinds of fault, since a rare one bites hardest when it has no company. */
import type { SettingValues } from '../../components/lib/host/settings.ts';
import type { SeededRandom } from '../../components/lib/host/simulated/seeded-random.ts';
import { FAULTS, type FaultName } from './faults.ts';

export interface Scenario {
  readonly pd: number;
  readonly tikv: number;
  readonly tiflash: number;
  readonly tidb: number;
  /** Without it, the clients use only the key-value interface, and no TiDB runs. */
  readonly sql: boolean;
  readonly faults: readonly FaultName[];
  readonly durationMs: number;
  /** The mean time between two faults, and between two operations of a worker. */
  readonly faultGapMs: number;
  readonly thinkMs: number;
  /** The clients fall silent for long enough that Regions hibernate. */
  readonly lull: boolean;
  readonly maxSyncMs: number;
  readonly settings: SettingValues;
}

/** These leave little else to happen. */
const LONG_FAULTS: readonly FaultName[] = ['freezeHost', 'strandClient'];

export function drawScenario(random: SeededRandom): Scenario {
  const share = random.between(0.25, 0.8);
  return {
    pd: random.pick([1, 3, 3]),
    tikv: random.pick([3, 4, 4, 5]),
    tiflash: random.pick([0, 1, 1, 2]),
    tidb: 2,
    sql: true,
    faults: (Object.keys(FAULTS) as FaultName[]).filter(
      (name) => name === 'split' || random.chance(LONG_FAULTS.includes(name) ? 0.15 : share),
    ),
    durationMs: 10_000,
    faultGapMs: random.pick([150, 300, 600]),
    thinkMs: random.pick([60, 150]),
    lull: random.chance(0.3),
    maxSyncMs: random.pick([1, 5, 30]),
    settings: {
      ...SMALL_TREE,
      'pd.schedule.split-merge-interval': random.pick(['500ms', '3s', '1h']),
      'pd.schedule.max-store-down-time': random.pick(['3s', '30m']),
      'tikv.raftstore.pd-store-heartbeat-tick-interval': '300ms',
      'tikv.raftstore.peer-stale-state-check-interval': '2s',
      'tikv.raftstore.raft-log-gc-threshold': random.pick([1, 8, 256]),
      'tikv.raftstore.raft-log-gc-count-limit': random.pick([4, 32, 50_000]),
      'tikv.coprocessor.region-split-size': random.pick(['16KiB', '256MiB']),
    },
  };
}

/** Limits under which a few dozen rows make TiFlash merge, split and join its segments. */
export const SMALL_TREE: SettingValues = {
  'tiflash.profiles.default.dt_segment_stable_pack_rows': 4,
  'tiflash.profiles.default.dt_segment_limit_rows': 16,
  'tiflash.profiles.default.dt_segment_delta_limit_rows': 8,
  'tiflash.profiles.default.dt_segment_delta_cache_limit_size': '4KiB',
};
