import type { Host } from '../host/host.ts';
import type { Peer, Region } from '../protocol/region.ts';
import type { Change } from './commands.ts';
import type { RaftstoreConfig } from './config.ts';
import type { Liveness } from './liveness.ts';
import type { LocalStorage } from './local-storage.ts';
import type { StateMachine } from './state-machine.ts';
import type { Transport } from './transport.ts';

/** The store as a replica sees it. */
export interface ContextOf<Replica> {
  readonly host: Host;
  readonly config: RaftstoreConfig;
  readonly storage: LocalStorage;
  readonly machine: StateMachine;
  readonly transport: Transport;
  readonly liveness: Liveness;
  /** Has `advance` called at the end of this turn, and `tick` until the replica hibernates. */
  activate(replica: Replica): void;
  onApplying(replica: Replica): void;
  checkpoint(): void;
  sendSnapshot(replica: Replica, to: Peer): void;
  beforeHandover(replica: Replica): void;
  onRegionChanged(replica: Replica, before: Region, change: Change): void;
  /** The replica has timed out on its leader, or as leader on its quorum. */
  onElection(): void;
  /** The leader has changed, or a follower has caught up. */
  onStatusChanged(replica: Replica): void;
}
