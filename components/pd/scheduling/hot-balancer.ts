/** Spreads lasting traffic. Reads follow the leader, so it moves leaders; writes reach every replica, so it moves those. */
import { peerOn, type StoreId } from '../../lib/protocol/region.ts';
import type { HotKind } from '../cluster/hot-regions.ts';
import type { KnownRegion } from '../cluster/region-map.ts';
import type { Store } from '../cluster/store.ts';
import { transferLeader } from './balancers.ts';
import { type Move, replaceSteps } from './move.ts';
import type { Facts, Outlook } from './outlook.ts';

/** Rates are noisy, so a move must leave the busier of the two stores clearly better off. */
const MARGIN = 0.85;

export interface HotSpot {
  readonly known: KnownRegion;
  readonly bytesPerSecond: number;
}

export function hotSpotsByStore(
  { hot, regions }: Pick<Facts, 'hot' | 'regions'>,
  kind: HotKind,
): Map<StoreId, HotSpot[]> {
  const spots = new Map<StoreId, HotSpot[]>();
  for (const [regionId, bytesPerSecond] of hot[kind]) {
    const known = regions.get(regionId);
    if (!known) continue;
    for (const storeId of kind === 'read' ? [known.leaderStoreId] : known.region.peers.map((peer) => peer.storeId)) {
      if (!spots.has(storeId)) spots.set(storeId, []);
      spots.get(storeId)?.push({ known, bytesPerSecond });
    }
  }
  return spots;
}

export function balanceHotRegion(outlook: Outlook): Move | undefined {
  return spread(outlook, 'read') ?? spread(outlook, 'write');
}

function spread(outlook: Outlook, kind: HotKind): Move | undefined {
  // Until a hot Region has arrived, the loads do not show where it is going.
  if (outlook.facts.hot[kind].keys().some(outlook.facts.isMoving)) return undefined;
  const spots = hotSpotsByStore(outlook.facts, kind);
  const loads = new Map(
    Array.from(spots, ([storeId, held]) => [storeId, held.reduce((sum, spot) => sum + spot.bytesPerSecond, 0)]),
  );
  const load = (storeId: StoreId): number => loads.get(storeId) ?? 0;
  const coolest = (stores: Store[]): Store | undefined =>
    stores.sort((left, right) => load(left.id) - load(right.id)).at(0);
  const [sourceId] = [...spots.keys()].sort((left, right) => load(right) - load(left));
  for (const { known, bytesPerSecond } of spots
    .get(sourceId)
    ?.sort((left, right) => right.bytesPerSecond - left.bytesPerSecond) ?? []) {
    const peer = peerOn(known.region, sourceId);
    if (!peer || !outlook.isAtRest(known)) continue;
    const target = coolest(kind === 'read' ? outlook.successors(known) : outlook.alternativesTo(known, peer));
    if (!target || load(target.id) + bytesPerSecond > MARGIN * load(sourceId)) continue;
    if (kind === 'read') return transferLeader(known, target, 'hot-region', 'spread-hot-reads');
    return { subject: known, class: 'hot-region', reason: 'spread-hot-writes', steps: replaceSteps(peer, target.id) };
  }
  return undefined;
}
