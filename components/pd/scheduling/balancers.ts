/**
 * Each balancer proposes one move at a time. A move is made only if the source would still be ahead afterwards,
 * which is to say that the gap exceeds twice what is moved, so nothing ever moves straight back.
 */
import { peerOn } from '../../lib/protocol/region.ts';
import { type KnownRegion, weightOf } from '../cluster/region-map.ts';
import { isAvailable, type Store } from '../cluster/store.ts';
import { type Move, replaceSteps } from './move.ts';
import type { Outlook } from './outlook.ts';

const SAMPLES_PER_STORE = 16;

export function transferLeader(subject: KnownRegion, to: Store, moveClass: Move['class'], reason: string): Move {
  return { subject, class: moveClass, reason, steps: [{ kind: 'transfer-leader', storeId: to.id }] };
}

export function evictLeader(outlook: Outlook): Move | undefined {
  const { evicted, regions, random, isMoving } = outlook.facts;
  for (const storeId of evicted) {
    for (const known of regions.on(storeId).leaders.sample(8 * SAMPLES_PER_STORE, random())) {
      const [successor] = isMoving(known.region.id) ? [] : outlook.successors(known);
      if (successor) return transferLeader(known, successor, 'leader', 'evict-leader');
    }
  }
  return undefined;
}

export function balanceLeader(outlook: Outlook): Move | undefined {
  const { regions, random, isMoving, hot } = outlook.facts;
  const stores = fullestFirst(outlook, (store) => outlook.leaderScore(store));
  const lowest = Math.min(...stores.map((store) => outlook.leaderScore(store, 1)));
  for (const source of stores) {
    const after = outlook.leaderScore(source, -1);
    if (after <= lowest) continue;
    for (const known of regions.on(source.id).leaders.sample(SAMPLES_PER_STORE, random())) {
      const [target] = isMoving(known.region.id) || hot.read.has(known.region.id) ? [] : outlook.successors(known);
      if (target && after > outlook.leaderScore(target, 1))
        return transferLeader(known, target, 'leader', 'balance-leader');
    }
  }
  return undefined;
}

export function balanceRegion(outlook: Outlook): Move | undefined {
  const { regions, random, isWithinLimit } = outlook.facts;
  const stores = fullestFirst(outlook, (store) => outlook.regionScore(store));
  const emptiest = stores.findLast((store) => outlook.canReceive(store));
  for (const source of emptiest ? stores : []) {
    if (!isWithinLimit(source, 'remove-peer')) continue;
    for (const known of regions.on(source.id).replicas.sample(SAMPLES_PER_STORE, random())) {
      const bytes = weightOf(known);
      const isWorthIt = (target: Store | undefined): target is Store =>
        target !== undefined && outlook.regionScore(source, -bytes) > outlook.regionScore(target, bytes);
      const peer = peerOn(known.region, source.id);
      if (!peer || !isWorthIt(emptiest) || !outlook.isAtRest(known) || outlook.facts.hot.write.has(known.region.id))
        continue;
      const target = outlook.alternativesTo(known, peer).at(0);
      if (isWorthIt(target))
        return { subject: known, class: 'region', reason: 'balance-region', steps: replaceSteps(peer, target.id) };
    }
  }
  return undefined;
}

function fullestFirst(outlook: Outlook, score: (store: Store) => number): Store[] {
  return [...outlook.facts.stores.values()].filter(isAvailable).sort((left, right) => score(right) - score(left));
}
