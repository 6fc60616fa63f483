/** A move (upstream's "operator") is a plan for one Region. Its progress is read from the Region's reports. */
import { type Bytes, containsRange } from '../../lib/codec/bytes.ts';
import type { Order, Step } from '../../lib/protocol/pd-service.ts';
import {
  areAdjacent,
  areColocated,
  type Peer,
  peerOn,
  type RegionId,
  type StoreId,
  votersOf,
} from '../../lib/protocol/region.ts';
import type { KnownRegion, RegionMap } from '../cluster/region-map.ts';

export type MoveStep =
  | { readonly kind: 'add-learner' | 'promote' | 'remove-peer' | 'transfer-leader'; readonly storeId: StoreId }
  | { readonly kind: 'split'; readonly keys: readonly Bytes[] }
  | { readonly kind: 'merge'; readonly targetId: RegionId };

/** Which limit a move counts against. Nothing limits an administrator's. */
export type MoveClass = 'replica' | 'region' | 'leader' | 'merge' | 'hot-region' | 'admin';

export interface Move {
  readonly subject: KnownRegion;
  readonly class: MoveClass;
  readonly reason: string;
  readonly steps: readonly MoveStep[];
}

/** A new replica is a learner until it has its data, so that the quorum is never weakened. */
export function addSteps(storeId: StoreId, role: Peer['role']): MoveStep[] {
  const add = { kind: 'add-learner', storeId } as const;
  return role === 'voter' ? [add, { kind: 'promote', storeId }] : [add];
}

export function replaceSteps(peer: Peer, storeId: StoreId, role = peer.role): MoveStep[] {
  return [...addSteps(storeId, role), { kind: 'remove-peer', storeId: peer.storeId }];
}

export function mergeTargetOf({ steps }: Move): RegionId | undefined {
  const last = steps.at(-1);
  return last?.kind === 'merge' ? last.targetId : undefined;
}

export function describeStep(step: MoveStep): string {
  if (step.kind === 'split') return 'split';
  return step.kind === 'merge' ? `merge into Region ${step.targetId}` : `${step.kind} on store ${step.storeId}`;
}

export interface Surroundings {
  readonly regions: RegionMap;
  /** The best of a Region's other voters to lead it, if any can. */
  successor(known: KnownRegion): Peer | undefined;
}

/** A new peer gets its ID as the order leaves. */
export const UNASSIGNED = 0;

export type Progress = 'done' | 'waiting' | 'void' | { readonly storeId: StoreId; readonly order: Order };

/** What `step` needs now: nothing more, time, to be given up, or an order to a leader's store. */
export function progressOf(step: MoveStep, subject: KnownRegion, world: Surroundings): Progress {
  const known = world.regions.get(subject.region.id);
  if (step.kind === 'merge') return mergeProgress(known, subject, world.regions.get(step.targetId));
  if (known?.region.epoch.version !== subject.region.epoch.version) return step.kind === 'split' ? 'done' : 'void';
  if (step.kind === 'split') return orderFor(known, step);
  const peer = peerOn(known.region, step.storeId);
  const isLeader = known.leaderStoreId === step.storeId;
  switch (step.kind) {
    case 'add-learner': {
      if (peer) return known.pendingPeerIds.includes(peer.id) ? 'waiting' : 'done';
      return orderFor(known, { kind: step.kind, peer: { id: UNASSIGNED, storeId: step.storeId, role: 'learner' } });
    }
    case 'promote':
      if (!peer) return 'void';
      return peer.role === 'voter' ? 'done' : orderFor(known, { kind: step.kind, peer });
    case 'transfer-leader':
      if (!peer || !votersOf(known.region).includes(peer)) return 'void';
      return isLeader ? 'done' : orderFor(known, { kind: step.kind, peer });
    case 'remove-peer': {
      if (!peer) return 'done';
      if (!isLeader) return orderFor(known, { kind: step.kind, peer });
      const successor = world.successor(known);
      return successor ? orderFor(known, { kind: 'transfer-leader', peer: successor }) : 'waiting';
    }
  }
}

function mergeProgress(
  source: KnownRegion | undefined,
  planned: KnownRegion,
  target: KnownRegion | undefined,
): Progress {
  if (target && containsRange(target.region, planned.region)) return 'done';
  if (!target || source?.region.epoch.version !== planned.region.epoch.version) return 'void';
  if (target.region.merge) return 'waiting';
  return areAdjacent(source.region, target.region) && areColocated(source.region, target.region)
    ? orderFor(target, { kind: 'absorb', source: source.region })
    : 'void';
}

function orderFor({ region, leaderStoreId }: KnownRegion, step: Step): Progress {
  return { storeId: leaderStoreId, order: { ...step, regionId: region.id, epoch: region.epoch } };
}
