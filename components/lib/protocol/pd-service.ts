/** What servers ask of PD. All but `members` are for the leader; others refuse with `not-leader`. */
import type { Bytes, KeyRange } from '../codec/bytes.ts';
import type { Epoch, Peer, PeerId, Region, RegionId, StoreId } from './region.ts';
import type { Timestamp } from './timestamp.ts';

export interface PdService {
  members(request: null): PdDirectory;
  join(request: PdMember): { readonly clusterId: number };
  /** The first of `count` consecutive timestamps. */
  timestamps(count: number): Timestamp;
  /** The first of `count` consecutive IDs. */
  allocateIds(count: number): number;

  /** The first store to register is told to create the first Region, each time it registers. */
  registerStore(store: StoreIdentity): { readonly firstRegion?: Region };
  storeHeartbeat(heartbeat: StoreHeartbeat): HeartbeatReply;
  stores(request: null): StoreSummary[];
  /** Which of these replicas are certain to have left their Regions. */
  findStaleReplicas(replicas: readonly ReplicaClaim[]): ReplicaClaim[];

  /** The Regions that overlap the range, in order. There are gaps while PD has yet to hear of some. */
  scanRegions(request: { readonly range: KeyRange; readonly limit: number }): RegionReport[];
  /** The Region that holds the keys just below `end`. */
  regionBefore(end: Bytes): RegionReport | undefined;
  /** Says, in full, which ranges want how many TiFlash replicas. */
  placeColumnReplicas(wanted: readonly ColumnPlacement[]): void;
  scatterRegions(regionIds: readonly RegionId[]): void;

  listEntries(request: {
    readonly prefix: string;
    readonly afterRevision?: number;
    readonly waitMs?: number;
  }): EntryListing;
  /** `token` lets a repeat of the request recognise its own earlier effect. */
  putEntry(request: EntryPut & { readonly token: string }): number | undefined;
  keepEntryAlive(request: { readonly key: string; readonly revision: number }): boolean;
  deleteEntry(request: { readonly key: string; readonly ifRevision?: number }): void;

  /** Holds the safe point at or below `timestamp` for `ttlMs`. Returns the safe point, which may already be later. */
  holdSafePoint(request: { readonly holder: string; readonly timestamp: Timestamp; readonly ttlMs: number }): Timestamp;
  /** Moves the safe point toward `timestamp` as far as the holds allow, and returns it. */
  advanceSafePoint(timestamp: Timestamp): Timestamp;

  /** Records that one transaction waits for another, unless that closes a cycle. True if it does. */
  waitFor(edge: LockWait): boolean;
  /** The waits that have lasted for more than a moment. */
  lockWaits(request: null): LockWait[];
  stopWaiting(waiter: Timestamp): void;
}

export type PdError =
  | { readonly kind: 'not-leader'; readonly leaderAddress?: string }
  /** Asking again will not help. */
  | { readonly kind: 'refused'; readonly message: string }
  /** It may be allowed later, once somebody has changed something. */
  | { readonly kind: 'conflict'; readonly message: string };

/** Transactions are known by their start timestamps. */
export interface LockWait {
  readonly waiter: Timestamp;
  readonly holder: Timestamp;
  readonly key: Bytes;
}

export interface ColumnPlacement extends KeyRange {
  /** Of the table or the partition. */
  readonly tableId: number;
  readonly count: number;
}

export interface PdMember {
  readonly id: number;
  readonly name: string;
  readonly clientAddress: string;
  readonly peerAddress: string;
  readonly version: string;
}

export interface PdDirectory {
  readonly clusterId: number;
  readonly members: readonly PdMember[];
  readonly leaderId?: number;
}

export interface StoreIdentity {
  readonly id: StoreId;
  readonly address: string;
  readonly statusAddress: string;
  readonly labels: Readonly<Record<string, string>>;
  readonly version: string;
  readonly startedAtMs: number;
}

export type StoreStateName = 'Up' | 'Disconnected' | 'Down' | 'Offline' | 'Tombstone';

export interface StoreSummary extends StoreIdentity {
  readonly stateName: StoreStateName;
  readonly stats?: StoreStats;
  readonly lastHeartbeatMs: number;
  readonly leaderCount: number;
  readonly regionCount: number;
  readonly leaderBytes: number;
  readonly regionBytes: number;
}

export interface StoreStats {
  readonly capacityBytes: number;
  readonly availableBytes: number;
  readonly usedBytes: number;
  readonly replicaCount: number;
  readonly diskFull: boolean;
  /** PD merges no Regions into one that the store would split again. */
  readonly regionSplitBytes: number;
  /** The store is handing over its leaders in order to stop. */
  readonly stopping: boolean;
}

export interface StoreHeartbeat {
  readonly storeId: StoreId;
  readonly stats: StoreStats;
  /** The Regions led here that have changed or are in use, and a share of the others. */
  readonly regions: readonly RegionReport[];
  /** Regions that have been merged away. A store names each again after its restart. */
  readonly merged: readonly RegionId[];
}

export interface RegionReport {
  readonly region: Region;
  readonly leaderStoreId: StoreId;
  readonly term: number;
  /** Peers that wait for a snapshot. */
  readonly pendingPeerIds: readonly PeerId[];
  readonly sizeBytes: number;
  readonly keys: number;
  readonly traffic: Traffic;
}

/** Per second. */
export interface Traffic {
  readonly writtenBytes: number;
  readonly writtenKeys: number;
  readonly readBytes: number;
  readonly readKeys: number;
}

export interface HeartbeatReply {
  /** When this changes PD has a new leader, which needs to hear of every Region. */
  readonly leaderTerm: number;
  readonly orders: readonly Order[];
  /** More orders are likely to follow, so the next heartbeat should not wait for its interval. */
  readonly callBackSoon: boolean;
}

/** One step of a move, for a Region's leader. It is void once the Region has another epoch. */
export type Order = { readonly regionId: RegionId; readonly epoch: Epoch } & Step;

export type Step =
  | { readonly kind: 'transfer-leader' | 'add-learner' | 'promote' | 'remove-peer'; readonly peer: Peer }
  /** With no keys, in half. */
  | { readonly kind: 'split'; readonly keys: readonly Bytes[] }
  | { readonly kind: 'absorb'; readonly source: Region };

export interface ReplicaClaim {
  readonly regionId: RegionId;
  readonly peerId: PeerId;
  readonly confVer: number;
}

export interface EntryPut {
  readonly key: string;
  readonly value: string;
  readonly ttlMs?: number;
  readonly ifRevision?: number;
}

export interface EntryListing {
  readonly revision: number;
  readonly entries: readonly { readonly key: string; readonly value: string; readonly revision: number }[];
}
