import type { KeyRange } from '../codec/bytes.ts';
import type { Epoch, PeerId, Region, RegionId, StoreId } from '../protocol/region.ts';
import type { LogPosition, Message } from '../raft/types.ts';

/** What stores say to each other. */
export interface RaftService {
  raft(batch: RaftBatch): void;
  /** Tells a store that a peer of its own is no longer in its Region. */
  peerRemoved(request: { readonly regionId: RegionId; readonly peerId: PeerId }): void;
  ping(request: null): Pong;

  beginSnapshot(header: SnapshotHeader): void;
  snapshotChunk(chunk: SnapshotChunk): void;
  endSnapshot(request: { readonly transferId: string; readonly chunkCount: number }): void;

  /** Has the source frozen. True once this store's disk holds both Regions ready for the merge. */
  prepareMerge(request: { readonly target: Region }): boolean;
  rollbackMerge(request: { readonly target: Region }): void;
}

export interface Pong {
  readonly storeId: StoreId;
  readonly diskFull: boolean;
}

/** One turn's messages from one store to another, for all Regions. */
export interface RaftBatch {
  readonly fromStoreId: StoreId;
  readonly fromAddress: string;
  readonly toStoreId: StoreId;
  readonly envelopes: readonly Envelope[];
}

export interface Envelope {
  readonly regionId: RegionId;
  readonly epoch: Epoch;
  readonly message: Message;
  /** On the messages that may create a replica: votes, and heartbeats to a follower that has nothing. */
  readonly range?: KeyRange;
  /** On heartbeats: every replica has the log up to here. */
  readonly replicated?: number;
  /** On the last heartbeat before the leader hibernates. */
  readonly hibernate?: boolean;
  /** On a follower's replies: it has accepted a snapshot, and serves nothing until that is installed. */
  readonly installing?: boolean;
}

export interface SnapshotHeader {
  readonly transferId: string;
  readonly region: Region;
  readonly position: LogPosition;
  readonly from: PeerId;
  readonly to: PeerId;
  readonly term: number;
}

export interface SnapshotChunk {
  readonly transferId: string;
  readonly sequence: number;
  /** Packed mutations. */
  readonly data: Uint8Array;
  readonly crc32: number;
}
