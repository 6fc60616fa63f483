/** What a Raft entry can say, and what each command does to a Region. Every replica computes the same result. */
import { type Bytes, isBelowEnd } from '../codec/bytes.ts';
import type { Mutation } from '../engine/engine.ts';
import {
  areAdjacent,
  areColocated,
  type Epoch,
  isSameEpoch,
  type Peer,
  type PeerId,
  peerOn,
  type Region,
  type RegionError,
  type RegionId,
} from '../protocol/region.ts';

export interface WriteCommand {
  readonly kind: 'write';
  readonly version: number;
  readonly mutations: readonly Mutation[];
}

/** The new Region that ends at `end`. Its peer IDs are in the order of the parent's peers. */
export interface SplitPart {
  readonly end: Bytes;
  readonly regionId: RegionId;
  readonly peerIds: readonly PeerId[];
}

export type PeerChange = { readonly kind: 'add-learner' | 'promote' | 'remove-peer'; readonly peer: Peer };

/** A merge is a two-phase commit that the target's log decides; see `merge-driver.ts`. */
export type AdminChange =
  | PeerChange
  | { readonly kind: 'split'; readonly parts: readonly SplitPart[] }
  | { readonly kind: 'begin-merge'; readonly source: Region }
  | { readonly kind: 'prepare-merge'; readonly targetId: RegionId; readonly targetVersion: number }
  | { readonly kind: 'rollback-merge'; readonly targetId: RegionId }
  | { readonly kind: 'commit-merge' | 'abort-merge' | 'end-merge' };

export type AdminCommand = AdminChange & { readonly epoch: Epoch };
export type Command = WriteCommand | AdminCommand;

export type Transition =
  | { readonly error: RegionError }
  | {
      readonly error?: undefined;
      readonly region: Region;
      readonly born?: readonly Region[];
      readonly absorbed?: Region;
    };

export function isPeerChange(change: AdminChange): change is PeerChange {
  return change.kind === 'add-learner' || change.kind === 'promote' || change.kind === 'remove-peer';
}

/** Why `region` cannot serve a read or a write that was made for `version`, if it cannot. */
export function accessError(region: Region, version: number): RegionError | undefined {
  if (region.epoch.version !== version) return { kind: 'epoch-not-match', regions: [region] };
  if (region.merge?.role === 'source') return { kind: 'busy', message: 'the Region is being merged' };
  return undefined;
}

/** Judged when the command is proposed, and again when it is applied. */
export function transition(region: Region, command: AdminCommand): Transition {
  if (!isSameEpoch(region.epoch, command.epoch)) return { error: { kind: 'epoch-not-match', regions: [region] } };
  if (region.merge) return continueMerge(region, command);
  switch (command.kind) {
    case 'add-learner':
    case 'promote':
    case 'remove-peer':
      return changePeer(region, command);
    case 'split':
      return split(region, command.parts);
    case 'begin-merge':
      if (command.source.merge) return refuse('the source is in another merge');
      if (!areAdjacent(region, command.source)) return refuse('the Regions are not adjacent');
      if (!areColocated(region, command.source)) return refuse('the Regions are not on the same stores');
      return { region: { ...region, merge: { role: 'target', source: command.source, aborted: false } } };
    case 'prepare-merge': {
      const { targetId, targetVersion } = command;
      return { region: { ...region, merge: { role: 'source', targetId, targetVersion } } };
    }
    case 'rollback-merge':
      // The new version also stops a prepare-merge that is still on its way.
      return { region: leaveMerge(region) };
    case 'commit-merge':
    case 'abort-merge':
    case 'end-merge':
      return refuse('the Region is not in a merge');
  }
}

function continueMerge(region: Region, command: AdminCommand): Transition {
  const { merge } = region;
  const { kind } = command;
  if (merge?.role === 'source' && kind === 'rollback-merge' && command.targetId === merge.targetId)
    return { region: leaveMerge(region) };
  if (merge?.role === 'target' && merge.aborted && kind === 'end-merge') return { region: leaveMerge(region) };
  if (merge?.role === 'target' && !merge.aborted) {
    if (kind === 'abort-merge') return { region: { ...region, merge: { ...merge, aborted: true } } };
    if (kind === 'commit-merge') return { region: absorb(region, merge.source), absorbed: merge.source };
  }
  return refuse('the Region is being merged');
}

function leaveMerge({ id, start, end, peers, epoch }: Region): Region {
  return { id, start, end, peers, epoch: { ...epoch, version: epoch.version + 1 } };
}

function absorb(target: Region, source: Region): Region {
  const [left, right] = source.start < target.start ? [source, target] : [target, source];
  const epoch = { ...target.epoch, version: Math.max(source.epoch.version, target.epoch.version) + 1 };
  return { id: target.id, start: left.start, end: right.end, peers: target.peers, epoch };
}

function changePeer(region: Region, { kind, peer }: PeerChange): Transition {
  const existing = peerOn(region, peer.storeId);
  const withPeers = (peers: Peer[]): Transition => ({
    region: { ...region, peers, epoch: { ...region.epoch, confVer: region.epoch.confVer + 1 } },
  });
  if (kind === 'add-learner') {
    return existing
      ? refuse('the store already has a replica')
      : withPeers([...region.peers, { ...peer, role: 'learner' }]);
  }
  if (existing?.id !== peer.id) return refuse('the peer is not a member');
  if (kind === 'remove-peer') return withPeers(region.peers.filter((other) => other !== existing));
  if (existing.role === 'voter') return refuse('the peer is already a voter');
  return withPeers(region.peers.map((other) => (other === existing ? { ...other, role: 'voter' } : other)));
}

/** The rightmost part keeps the Region's ID. */
function split(region: Region, parts: readonly SplitPart[]): Transition {
  if (parts.length === 0) return refuse('a split needs a key');
  const epoch = { ...region.epoch, version: region.epoch.version + parts.length };
  const born: Region[] = [];
  let { start } = region;
  for (const { end, regionId, peerIds } of parts) {
    if (end <= start || !isBelowEnd(end, region.end)) return refuse('split keys must ascend inside the Region');
    if (peerIds.length !== region.peers.length) return refuse('a split needs one new ID for each peer');
    const peers = region.peers.map((peer, position) => ({ ...peer, id: peerIds[position] }));
    born.push({ id: regionId, start, end, epoch, peers });
    start = end;
  }
  return { region: { ...region, start, epoch }, born };
}

function refuse(message: string): Transition {
  return { error: { kind: 'busy', message } };
}

/** A transition that was allowed. */
export type Change = Exclude<Transition, { error: RegionError }>;
