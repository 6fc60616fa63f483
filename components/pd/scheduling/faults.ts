/** What can be wrong with a Region, under upstream's names. */
import type { Peer } from '../../lib/protocol/region.ts';
import type { KnownRegion } from '../cluster/region-map.ts';
import type { Outlook } from './outlook.ts';

export const REGION_FAULTS = {
  'miss-peer': (known, outlook) => outlook.fit(known).groups.some(({ rule, peers }) => peers.length < rule.count),
  'extra-peer': (known, outlook) => outlook.fit(known).orphans.length > 0,
  'down-peer': (known, outlook) => downPeersOf(known, outlook).length > 0,
  'pending-peer': (known) => known.pendingPeerIds.length > 0,
  'offline-peer': ({ region }, outlook) => outlook.storesOf(region.peers).some(({ state }) => state === 'Offline'),
  'learner-peer': ({ region }) => region.peers.some(({ role }) => role === 'learner'),
} satisfies Record<string, (known: KnownRegion, outlook: Outlook) => boolean>;

export function isRegionFault(name: string): name is keyof typeof REGION_FAULTS {
  return Object.hasOwn(REGION_FAULTS, name);
}

/** The peers on stores that have fallen silent. */
export function downPeersOf({ region }: KnownRegion, { facts }: Outlook): Peer[] {
  return region.peers.filter(({ storeId }) => facts.stores.get(storeId)?.health !== 'connected');
}
