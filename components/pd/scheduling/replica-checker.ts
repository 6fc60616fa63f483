/** Brings one Region in line with the placement rules: missing, unsound, extra and badly isolated replicas. */
import { containsKey } from '../../lib/codec/bytes.ts';
import type { Peer } from '../../lib/protocol/region.ts';
import { type Fit, isolation } from '../cluster/placement.ts';
import type { KnownRegion } from '../cluster/region-map.ts';
import { isSound } from '../cluster/store.ts';
import { addSteps, type Move, type MoveStep, replaceSteps } from './move.ts';
import type { Outlook } from './outlook.ts';

type Repair = { readonly reason: string; readonly steps: MoveStep[] };
type Check = (known: KnownRegion, fit: Fit, outlook: Outlook) => Repair | undefined;

/** In order of urgency. */
const CHECKS: readonly Check[] = [
  promoteLearner,
  addMissing,
  replaceUnsound,
  removeExtra,
  splitAtRuleBoundary,
  improveIsolation,
];

export function checkReplicas(known: KnownRegion, outlook: Outlook): Move | undefined {
  if (known.region.merge) return undefined;
  const fit = outlook.fit(known);
  for (const check of CHECKS) {
    const repair = check(known, fit, outlook);
    if (repair) return { ...repair, subject: known, class: 'replica' };
  }
  return undefined;
}

/** Whether the checker has work on this Region, even if it cannot start on it now. */
export function needsRepair(known: KnownRegion, outlook: Outlook): boolean {
  const { groups, orphans } = outlook.fit(known);
  const isUnmet = ({ rule, peers }: Fit['groups'][number]): boolean =>
    peers.length < rule.count || peers.some((peer) => peer.role !== rule.role || !isPeerSound(peer, outlook));
  return orphans.length > 0 || groups.some(isUnmet);
}

function promoteLearner({ pendingPeerIds }: KnownRegion, { groups }: Fit, outlook: Outlook): Repair | undefined {
  const learners = groups.flatMap(({ rule, peers }) => peers.filter((peer) => peer.role !== rule.role));
  const ready = learners.find((peer) => !pendingPeerIds.includes(peer.id) && isPeerSound(peer, outlook));
  return ready && { reason: 'promote-learner', steps: [{ kind: 'promote', storeId: ready.storeId }] };
}

function addMissing(known: KnownRegion, { groups }: Fit, outlook: Outlook): Repair | undefined {
  for (const { rule, peers } of groups) {
    if (peers.length >= rule.count) continue;
    const [store] = outlook.destinations(known, rule, outlook.storesOf(peers).filter(isSound));
    if (store) return { reason: 'add-missing-replica', steps: addSteps(store.id, rule.role) };
  }
  return undefined;
}

function replaceUnsound(known: KnownRegion, { groups }: Fit, outlook: Outlook): Repair | undefined {
  for (const { rule, peers } of groups) {
    const peer = peers.find((candidate) => !isPeerSound(candidate, outlook));
    if (!peer) continue;
    const [current] = outlook.storesOf([peer]);
    const reason = current.health === 'down' ? 'replace-down-replica' : 'replace-offline-replica';
    if (current.health !== 'down' && !outlook.facts.isWithinLimit(current, 'remove-peer')) continue;
    const [store] = outlook.destinations(known, rule, outlook.storesOf(peers).filter(isSound));
    if (store) return { reason, steps: replaceSteps(peer, store.id, rule.role) };
    // A learner on a store that is leaving protects nothing, so it need not wait for a replacement.
    if (peer.role === 'learner' && current.state !== 'Up')
      return { reason, steps: [{ kind: 'remove-peer', storeId: peer.storeId }] };
  }
  return undefined;
}

/** A voter goes only once the voters that stay are all in order. */
function removeExtra({ pendingPeerIds }: KnownRegion, { groups, orphans }: Fit, outlook: Outlook): Repair | undefined {
  const isInOrder = (peer: Peer): boolean =>
    peer.role === 'voter' &&
    !pendingPeerIds.includes(peer.id) &&
    outlook.facts.stores.get(peer.storeId)?.health === 'connected';
  const canSpareVoter = groups.every(
    ({ rule, peers }) => rule.role === 'learner' || (peers.length === rule.count && peers.every(isInOrder)),
  );
  const extra = orphans.find((peer) => peer.role === 'learner' || canSpareVoter);
  return extra && { reason: 'remove-extra-replica', steps: [{ kind: 'remove-peer', storeId: extra.storeId }] };
}

function splitAtRuleBoundary({ region }: KnownRegion, _fit: Fit, outlook: Outlook): Repair | undefined {
  const keys = outlook.facts.rules
    .flatMap(({ start, end }) => [start, end])
    .filter((key) => key !== region.start && containsKey(region, key));
  return keys.length > 0 ? { reason: 'split-at-rule-boundary', steps: [{ kind: 'split', keys }] } : undefined;
}

function improveIsolation(known: KnownRegion, { groups }: Fit, outlook: Outlook): Repair | undefined {
  for (const { rule, peers } of groups) {
    if (rule.locationLabels.length === 0 || !outlook.isAtRest(known)) continue;
    for (const peer of peers) {
      const companions = outlook.storesOf(peers.filter((other) => other !== peer));
      const [store] = outlook.destinations(
        known,
        rule,
        companions,
        isolation(rule, outlook.storesOf([peer])[0], companions) + 1,
      );
      if (store) return { reason: 'improve-isolation', steps: replaceSteps(peer, store.id) };
    }
  }
  return undefined;
}

function isPeerSound({ storeId }: Peer, outlook: Outlook): boolean {
  return isSound(outlook.facts.stores.get(storeId));
}
