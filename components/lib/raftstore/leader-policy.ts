/** What a Region's leader may safely do, judged from how far its followers are. */
import { type Peer, type PeerId, type Region, votersOf } from '../protocol/region.ts';
import type { RaftNode } from '../raft/node.ts';
import type { Liveness } from './liveness.ts';

const MAX_TRANSFER_LAG = 128;

/** Whether a follower has yet to get a snapshot, or to catch up after one. */
export function needsSnapshot(node: RaftNode, peerId: PeerId): boolean {
  const progress = node.leadership?.followers.get(peerId);
  return progress !== undefined && progress.match < node.log.compacted.index;
}

/** Whether the Region could go on committing at once with the voters of `changed`. */
export function keepsQuorum(node: RaftNode, changed: Region, liveness: Liveness): boolean {
  const voters = votersOf(changed);
  const able = voters.filter((peer) => liveness.isAlive(peer.storeId) && !needsSnapshot(node, peer.id));
  return able.length * 2 > voters.length;
}

export function canTakeOver(node: RaftNode, peer: Peer, liveness: Liveness): boolean {
  const progress = node.leadership?.followers.get(peer.id);
  if (peer.role !== 'voter' || progress?.mode !== 'replicate' || node.isChangingMembership) return false;
  return liveness.isAlive(peer.storeId) && node.log.lastIndex - progress.match <= MAX_TRANSFER_LAG;
}

/** Whether everything is applied, every live follower has it all, and the live voters are a quorum. */
export function isSettled(node: RaftNode, region: Region, liveness: Liveness): boolean {
  const { leadership, log } = node;
  if (!leadership || leadership.isTransferring || region.merge || log.applied < log.lastIndex) return false;
  const hasAll = (id: PeerId): boolean => id === node.id || leadership.followers.get(id)?.match === log.lastIndex;
  const live = region.peers.filter((peer) => liveness.isAlive(peer.storeId));
  return live.every((peer) => hasAll(peer.id)) && keepsQuorum(node, region, liveness);
}

/** The last entry that every follower has. */
export function replicatedIndex(node: RaftNode): number {
  let index = node.log.lastIndex;
  for (const progress of node.leadership?.followers.values() ?? []) index = Math.min(index, progress.match);
  return index;
}
