export type NodeId = number;

export interface Entry {
  readonly index: number;
  readonly term: number;
  /** `membership` entries are allowed one at a time. Raft does not look inside either kind. */
  readonly kind: 'normal' | 'membership';
  /** Empty in the entry with which a leader opens its term. */
  readonly data: Uint8Array;
}

export interface LogPosition {
  readonly index: number;
  readonly term: number;
}

export interface Membership {
  readonly voters: readonly NodeId[];
  /** They receive the log, but count toward no quorum and never campaign. */
  readonly learners: readonly NodeId[];
}

export interface HardState {
  readonly term: number;
  /** Whom this node voted for in `term`; 0 for nobody. */
  readonly vote: NodeId;
  readonly commit: number;
}

export type Body =
  /** A pre-vote carries the term that its sender would campaign in, and changes nobody's term. */
  | { readonly kind: 'pre-vote'; readonly last: LogPosition }
  /** `transfer` says that the leader itself asked for this election. */
  | { readonly kind: 'vote'; readonly last: LogPosition; readonly transfer: boolean }
  /** A removed member no longer leads, so `committed` may be the only way for the others to learn of its removal. */
  | { readonly kind: 'pre-vote-reply'; readonly granted: boolean; readonly committed: LogPosition }
  | { readonly kind: 'vote-reply'; readonly granted: boolean }
  | {
      readonly kind: 'append';
      readonly previous: LogPosition;
      readonly entries: readonly Entry[];
      readonly commit: number;
    }
  | { readonly kind: 'append-accepted'; readonly index: number }
  /** `hint` is the follower's last entry that may still agree with the leader's log. */
  | { readonly kind: 'append-rejected'; readonly index: number; readonly hint: LogPosition }
  | { readonly kind: 'heartbeat'; readonly commit: number; readonly round: number }
  | { readonly kind: 'heartbeat-reply'; readonly round: number }
  /** Stepped by the receiver's owner once the snapshot's data has arrived by other means. */
  | { readonly kind: 'snapshot'; readonly position: LogPosition; readonly membership: Membership }
  | { readonly kind: 'campaign-now' }
  /** Tells a node that is behind about the current term. */
  | { readonly kind: 'stale-term' };

export type Message = Body & { readonly from: NodeId; readonly to: NodeId; readonly term: number };

/** The entries that the owner has written, synced or not. */
export interface LogStorage {
  entry(index: number): Entry;
}

export interface RaftConfig {
  /** A follower campaigns after one to two times this many silent ticks, and votes for no rival before. */
  readonly electionTicks: number;
  readonly heartbeatTicks: number;
  /** An append holds at least one entry, and more while they fit. */
  readonly maxAppendBytes: number;
  readonly maxInflightAppends: number;
  readonly maxInflightBytes: number;
}

/** What a node had written when it stopped. */
export interface RecoveredState {
  readonly hardState: HardState;
  readonly membership: Membership;
  /** The last entry that the log no longer holds. */
  readonly compacted: LogPosition;
  readonly last: LogPosition;
  readonly applied: number;
}

/** What the owner must do, in the order of the fields. */
export interface Ready {
  /** Write this if its term or vote has changed, or if `isCommitDue`. */
  readonly hardState: HardState;
  /** A membership change waits for the commit index to be synced. At other times the one on disk may lag. */
  readonly isCommitDue: boolean;
  /** Write these, in place of whatever the log holds from the first one's index on. */
  readonly entries: readonly Entry[];
  /** Send these at once. */
  readonly messages: readonly Message[];
  /** If set, write, sync, and only then send its messages and pass it to `onSynced`. */
  readonly sync: SyncRequest | undefined;
  /** These nodes are behind the log's start. Send each a snapshot, and call `onSnapshotSent`. */
  readonly snapshotsWanted: readonly NodeId[];
}

export interface SyncRequest {
  readonly term: number;
  readonly last: LogPosition;
  readonly commit: number;
  readonly messages: readonly Message[];
}
