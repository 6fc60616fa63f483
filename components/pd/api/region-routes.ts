import { fromText } from '../../lib/codec/bytes.ts';
import { type Peer, peerOn } from '../../lib/protocol/region.ts';
import type { KnownRegion } from '../cluster/region-map.ts';
import { PdProblem } from '../errors.ts';
import type { Reign } from '../reign.ts';
import { downPeersOf, isRegionFault, REGION_FAULTS } from '../scheduling/faults.ts';
import { hotSpotsByStore } from '../scheduling/hot-balancer.ts';
import type { Outlook } from '../scheduling/outlook.ts';
import { hexKey, readKey, showKey } from './keys.ts';
import { type ApiRouter, bootstrapped, type Call, parseId } from './router.ts';
import type { HotStoreView, PeerView, RegionView } from './views.ts';

const EVERYTHING = { start: '', end: '' };

export function routeRegions(api: ApiRouter): void {
  const list = (path: string, select: (call: Call, outlook: Outlook) => Iterable<KnownRegion>): void =>
    api.get(
      path,
      bootstrapped((call) => {
        const outlook = call.reign.scheduler.survey();
        const regions = Array.from(select(call, outlook), (known) => viewRegion(known, outlook));
        return { count: regions.length, regions };
      }),
    );

  api.get(
    '/region/id/:id',
    bootstrapped(({ reign, params }) =>
      viewRegion(findRegion(reign, parseId(params.id, 'Region')), reign.scheduler.survey()),
    ),
  );
  api.get(
    '/region/key/:key',
    bootstrapped(({ reign, params, query }) => {
      const key = query.format === 'hex' ? hexKey.safeParse(params.key).data : readKey(fromText(params.key));
      if (key === undefined) throw new PdProblem('invalid', `${params.key} is not a key in hex`);
      const known = reign.regions.holding(key);
      if (!known) throw new PdProblem('not-found', 'no Region is known to hold the key');
      return viewRegion(known, reign.scheduler.survey());
    }),
  );
  list('/regions', ({ reign }) => reign.regions.scan(EVERYTHING));
  list('/regions/store/:id', ({ reign, params }) => {
    const { id } = reign.stores.get(parseId(params.id, 'store'));
    return reign.regions.on(id).replicas.regions;
  });
  list('/regions/check/:fault', ({ reign, params: { fault } }, outlook) => {
    if (!isRegionFault(fault)) throw new PdProblem('not-found', `checks are ${Object.keys(REGION_FAULTS).join(', ')}`);
    return reign.regions.scan(EVERYTHING).filter((known) => REGION_FAULTS[fault](known, outlook));
  });
  for (const kind of ['read', 'write'] as const) {
    api.get(
      `/hotspot/regions/${kind}`,
      bootstrapped(({ reign }) => {
        const stores = Array.from(
          hotSpotsByStore(reign.scheduler.survey().facts, kind),
          ([storeId, spots]): [number, HotStoreView] => {
            const statistics = spots.map(({ known, bytesPerSecond }) => ({
              store_id: storeId,
              region_id: known.region.id,
              flow_bytes: Math.round(bytesPerSecond),
            }));
            const total = statistics.reduce((sum, spot) => sum + spot.flow_bytes, 0);
            return [storeId, { total_flow_bytes: total, regions_count: spots.length, statistics }];
          },
        );
        return { [kind === 'read' ? 'as_leader' : 'as_peer']: Object.fromEntries(stores) };
      }),
    );
  }
}

export function findRegion({ regions }: Reign, id: number): KnownRegion {
  const known = regions.get(id);
  if (!known) throw new PdProblem('not-found', `Region ${id} not found`);
  return known;
}

function viewPeer({ id, storeId, role }: Peer): PeerView {
  const isVoter = role === 'voter';
  return { id, store_id: storeId, role: isVoter ? undefined : 1, role_name: isVoter ? 'Voter' : 'Learner' };
}

function viewRegion(known: KnownRegion, outlook: Outlook): RegionView {
  const { region, traffic } = known;
  const leader = peerOn(region, known.leaderStoreId);
  const down = downPeersOf(known, outlook);
  const pending = region.peers.filter(({ id }) => known.pendingPeerIds.includes(id));
  return {
    id: region.id,
    start_key: showKey(region.start),
    end_key: showKey(region.end),
    epoch: { conf_ver: region.epoch.confVer, version: region.epoch.version },
    peers: region.peers.map(viewPeer),
    leader: leader && viewPeer(leader),
    down_peers: down.length > 0 ? down.map((peer) => ({ peer: viewPeer(peer) })) : undefined,
    pending_peers: pending.length > 0 ? pending.map(viewPeer) : undefined,
    written_bytes: traffic.writtenBytes,
    written_keys: traffic.writtenKeys,
    read_bytes: traffic.readBytes,
    read_keys: traffic.readKeys,
    approximate_size: Math.max(Math.round(known.sizeBytes / 2 ** 20), 1),
    approximate_keys: known.keys,
  };
}
