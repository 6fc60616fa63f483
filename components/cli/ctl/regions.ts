import type { Command } from 'commander';
import { formatSize } from '../../lib/host/setting-text.ts';
import type { HotStoreView, RegionView } from '../../pd/api/views.ts';
import { type Ctl, positiveNumber, type Row } from './context.ts';

export function addRegionCommands(root: Command, ctl: Ctl): void {
  const showOne = (route: string): Promise<void> => ctl.show<RegionView>(route, (view) => [regionRow(view)]);
  const showMany = (route: string): Promise<void> =>
    ctl.show<{ regions: RegionView[] }>(route, ({ regions }) => regions.map(regionRow));
  const region = root
    .command('region')
    .description('the Regions, or one of them')
    .argument('[id]', 'a Region ID', positiveNumber)
    .action((id?: number) => (id ? showOne(`/region/id/${id}`) : showMany('/regions')));
  region
    .command('key <hex>')
    .description('the Region that holds a key')
    .action((key: string) => showOne(`/region/key/${encodeURIComponent(key)}?format=hex`));
  region
    .command('store <id>')
    .description('the Regions with a replica on a store')
    .action((id: string) => showMany(`/regions/store/${id}`));
  region
    .command('check <fault>')
    .description('the Regions with a miss-peer, extra-peer, down-peer, pending-peer or offline-peer')
    .action((fault: string) => showMany(`/regions/check/${fault}`));

  const hot = root.command('hot').description('Regions with lasting traffic');
  for (const kind of ['read', 'write']) {
    hot.command(kind).action(() =>
      ctl.show<Record<string, Record<string, HotStoreView>>>(`/hotspot/regions/${kind}`, (roles) =>
        Object.values(roles)
          .flatMap((stores) => Object.values(stores).flatMap(({ statistics }) => statistics))
          .sort((left, right) => right.flow_bytes - left.flow_bytes)
          .map((spot) => ({ region: spot.region_id, store: spot.store_id, rate: `${formatSize(spot.flow_bytes)}/s` })),
      ),
    );
  }
}

function regionRow(view: RegionView): Row {
  return {
    id: view.id,
    leader: view.leader?.store_id,
    stores: view.peers.map(({ store_id, role }) => (role ? `${store_id}(learner)` : store_id)).join(),
    size: `${view.approximate_size}MiB`,
    keys: view.approximate_keys,
    start: view.start_key,
    end: view.end_key,
  };
}
