import type { KeyRange } from '../codec/bytes.ts';
import { Refusal } from '../rpc/rpc.ts';

/** A plain number converts to an ID, but one kind of ID never converts to another. */
type Id<Kind extends string> = number & { readonly idKind?: Kind };

export type RegionId = Id<'region'>;
export type StoreId = Id<'store'>;
export type PeerId = Id<'peer'>;

/** One replica of a Region. A replica that is removed and added again gets a higher ID. */
export interface Peer {
  readonly id: PeerId;
  readonly storeId: StoreId;
  readonly role: 'voter' | 'learner';
}

export interface Epoch {
  /** Rises with each change of peers. */
  readonly confVer: number;
  /** Rises with each split and merge. Of two Regions that overlap, the one with the higher version is newer. */
  readonly version: number;
}

/** A range of keys that one Raft group replicates. */
export interface Region extends KeyRange {
  readonly id: RegionId;
  readonly epoch: Epoch;
  readonly peers: readonly Peer[];
  readonly merge?: MergeState;
}

/** While a Region is in a merge, nothing else changes its epoch. */
export type MergeState =
  | { readonly role: 'target'; readonly source: Region; readonly aborted: boolean }
  /** A source is frozen: it serves neither reads nor writes. */
  | { readonly role: 'source'; readonly targetId: RegionId; readonly targetVersion: number };

/** Which Region, in which shape, a request was made for. */
export interface RegionContext {
  readonly regionId: RegionId;
  readonly version: number;
}

/** Why a store did not serve a request. After all but `outcome-unknown`, the request has had no effect. */
export type RegionError =
  | { readonly kind: 'not-leader'; readonly leaderStoreId?: StoreId }
  | { readonly kind: 'region-not-found' }
  | { readonly kind: 'epoch-not-match'; readonly regions: readonly Region[] }
  | { readonly kind: 'busy'; readonly message: string }
  | { readonly kind: 'disk-full'; readonly message: string }
  | { readonly kind: 'outcome-unknown' };

export function regionRefusal(reason: RegionError): Refusal<RegionError> {
  return new Refusal(reason);
}

export function peerOn(region: Region, storeId: StoreId): Peer | undefined {
  return region.peers.find((peer) => peer.storeId === storeId);
}

export function votersOf(region: Region): Peer[] {
  return region.peers.filter((peer) => peer.role === 'voter');
}

export function isSameEpoch(left: Epoch, right: Epoch): boolean {
  return left.version === right.version && left.confVer === right.confVer;
}

export function isOlderEpoch(epoch: Epoch, than: Epoch): boolean {
  return epoch.version < than.version || epoch.confVer < than.confVer;
}

export function areAdjacent(left: KeyRange, right: KeyRange): boolean {
  return (left.end !== '' && left.end === right.start) || (right.end !== '' && right.end === left.start);
}

/** Whether two Regions have replicas on the same stores, in the same roles. */
export function areColocated(left: Region, right: Region): boolean {
  const isMatched = (peer: Peer): boolean => peerOn(right, peer.storeId)?.role === peer.role;
  return left.peers.length === right.peers.length && left.peers.every(isMatched);
}
