import { z } from 'zod';
import type { Clock } from '../../lib/host/host.ts';
import { formatDuration, formatSize } from '../../lib/host/setting-text.ts';
import { type Store, stateNameOf } from '../cluster/store.ts';
import { PdProblem } from '../errors.ts';
import type { Reign } from '../reign.ts';
import { type ApiRouter, bootstrapped, type Call, parseId } from './router.ts';
import type { ProgressView, StoreView } from './views.ts';

const STATES: readonly Store['state'][] = ['Up', 'Offline', 'Tombstone'];
const MIB = 2 ** 20;

const labelText = z.string().regex(/^[\w./-]*$/, 'holds only letters, digits and . / _ -');
const weight = z.number().positive();
const limitBody = z.object({ rate: z.number().positive(), type: z.enum(['add-peer', 'remove-peer']).optional() });

export function routeStores(api: ApiRouter, clock: Clock): void {
  const idIn = ({ params }: Call): number => parseId(params.id, 'store');
  const change = (path: string, message: string, edit: (call: Call, store: Store) => Partial<Store>): void =>
    api.post(
      `/store/:id/${path}`,
      bootstrapped(async (call) => {
        const { stores } = call.reign;
        await stores.change(idIn(call), ({ id }) => edit(call, stores.get(id)));
        return message;
      }),
    );

  api.get(
    '/stores',
    bootstrapped(({ reign, query }) => {
      const wanted = [query.state ?? ['0', '1']].flat().map(stateNumbered);
      const stores = reign.stores.all().filter(({ state }) => wanted.includes(state));
      return { count: stores.length, stores: stores.map((store) => viewStore(reign, store)) };
    }),
  );
  api.get(
    '/store/:id',
    bootstrapped((call) => viewStore(call.reign, call.reign.stores.get(idIn(call)))),
  );
  api.get(
    '/stores/progress',
    bootstrapped(({ reign, query }) =>
      viewProgress(reign, reign.stores.get(parseId(query.id, 'store')), clock.nowMs()),
    ),
  );
  api.delete(
    '/store/:id',
    bootstrapped(async (call) => {
      const { force } = call.query;
      await call.reign.stores.takeOffline(idIn(call), force !== undefined && force !== 'false');
      return 'The store is set as Offline.';
    }),
  );
  api.delete(
    '/stores/remove-tombstone',
    bootstrapped(async ({ reign }) => {
      await reign.stores.forgetTombstones();
      return 'Remove tombstone successfully.';
    }),
  );
  api.post(
    '/store/:id/state',
    bootstrapped(async (call) => {
      const state = String(call.query.state).toLowerCase();
      if (state === 'up') await call.reign.stores.cancelRemoval(idIn(call));
      else if (state === 'offline') await call.reign.stores.takeOffline(idIn(call), false);
      else throw new PdProblem('invalid', 'state must be Up or Offline');
      return "The store's state is updated.";
    }),
  );
  change('label', "The store's label is updated.", ({ body }, { labels }) => {
    const changes = body(z.record(labelText.min(1), labelText));
    if ('engine' in changes && changes.engine !== labels.engine) {
      throw new PdProblem('invalid', 'the label engine says what kind of store this is, and cannot be changed');
    }
    return { labels: Object.fromEntries(Object.entries({ ...labels, ...changes }).filter(([, value]) => value)) };
  });
  change('weight', "The store's weight is updated.", ({ body }) => {
    const { leader, region } = body(z.object({ leader: weight, region: weight }));
    return { leaderWeight: leader, regionWeight: region };
  });
  change('limit', "The store's limit is updated.", ({ body }, { limits }) => {
    const { rate, type } = body(limitBody);
    return { limits: type ? { ...limits, [type]: rate } : { 'add-peer': rate, 'remove-peer': rate } };
  });
  api.get(
    '/stores/limit',
    bootstrapped(({ reign }) => Object.fromEntries(reign.stores.all().map(({ id, limits }) => [id, limits]))),
  );
}

function stateNumbered(text: string): Store['state'] {
  if (!/^[012]$/.test(text)) throw new PdProblem('invalid', 'state must be 0 (Up), 1 (Offline) or 2 (Tombstone)');
  return STATES[Number(text)];
}

export function viewStore({ regions }: Reign, store: Store): StoreView {
  const { id, stats, startedAtMs, lastHeartbeatMs } = store;
  const { leaders, replicas } = regions.on(id);
  const state = STATES.indexOf(store.state);
  const labels = Object.entries(store.labels).map(([key, value]) => ({ key, value }));
  return {
    store: {
      id,
      address: store.address,
      state: state || undefined,
      state_name: stateNameOf(store),
      node_state: state + 1,
      labels: labels.length > 0 ? labels : undefined,
      version: store.version,
      status_address: store.statusAddress,
      start_timestamp: Math.floor(startedAtMs / 1000),
      last_heartbeat: lastHeartbeatMs * 1e6,
      physically_destroyed: store.destroyed || undefined,
    },
    status: {
      capacity: formatSize(stats?.capacityBytes ?? 0),
      available: formatSize(stats?.availableBytes ?? 0),
      used_size: formatSize(stats?.usedBytes ?? 0),
      leader_count: leaders.count,
      leader_weight: store.leaderWeight,
      leader_score: leaders.count / store.leaderWeight,
      leader_size: Math.round(leaders.weightBytes / MIB),
      region_count: replicas.count,
      region_weight: store.regionWeight,
      region_score: replicas.weightBytes / MIB / store.regionWeight,
      region_size: Math.round(replicas.weightBytes / MIB),
      start_ts: new Date(startedAtMs).toISOString(),
      last_heartbeat_ts: new Date(lastHeartbeatMs).toISOString(),
      uptime: formatDuration(Math.max(Math.round((lastHeartbeatMs - startedAtMs) / 1000), 0) * 1000),
    },
  };
}

export function viewProgress({ regions }: Reign, { id, removal }: Store, nowMs: number): ProgressView {
  if (!removal) throw new PdProblem('not-found', `store ${id} is not being removed`);
  const leftBytes = regions.on(id).replicas.weightBytes;
  const movedBytes = Math.max(removal.weightBytes - leftBytes, 0);
  const bytesPerSecond = (1000 * movedBytes) / Math.max(nowMs - removal.startedAtMs, 1);
  return {
    action: 'removing',
    store_id: id,
    progress: leftBytes === 0 ? 1 : movedBytes / (movedBytes + leftBytes),
    current_speed: bytesPerSecond / MIB,
    left_seconds: bytesPerSecond > 0 ? Math.round(leftBytes / bytesPerSecond) : -1,
  };
}
