import type { RaftConfig } from '../raft/types.ts';

export interface RaftstoreConfig extends RaftConfig {
  readonly tickMs: number;
  /** Idle Regions stop ticking and sending heartbeats. */
  readonly hibernate: boolean;
  /** The log is cut once every replica has this many entries beyond its start. */
  readonly logGcThreshold: number;
  /** Past either limit the log is cut even if a replica then needs a snapshot. */
  readonly logGcCountLimit: number;
  readonly logGcLimitBytes: number;
  readonly snapshotBytesPerSecond: number;
}

export const DEFAULT_RAFTSTORE_CONFIG: RaftstoreConfig = {
  tickMs: 100,
  electionTicks: 10,
  heartbeatTicks: 2,
  maxAppendBytes: 1 << 20,
  maxInflightAppends: 256,
  maxInflightBytes: 16 << 20,
  hibernate: true,
  logGcThreshold: 256,
  logGcCountLimit: 50_000,
  logGcLimitBytes: 192 << 20,
  snapshotBytesPerSecond: 100 << 20,
};

/**
 * How long after sending a confirmed heartbeat a leader may read without asking again. A follower votes for no rival
 * for `electionTicks`, of which the first may come at once; a tenth of the rest allows for clocks' differing rates.
 */
export function leaseMs(config: RaftstoreConfig): number {
  return (config.electionTicks - 1) * config.tickMs * 0.9;
}
