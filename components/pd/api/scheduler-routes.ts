import { z } from 'zod';
import { PdProblem } from '../errors.ts';
import { BALANCERS } from '../scheduling/scheduler.ts';
import { type ApiRouter, bootstrapped, parseId } from './router.ts';

const EVICT = 'evict-leader-scheduler';
const BALANCER_NAMES = BALANCERS.map(([name]) => name);

const schedulerBody = z.object({ name: z.enum([EVICT, ...BALANCER_NAMES]), store_id: z.int().positive().optional() });

export function routeSchedulers(api: ApiRouter): void {
  api.get(
    '/schedulers',
    bootstrapped(({ reign: { policies } }) => [
      ...BALANCER_NAMES.filter((name) => policies.isEnabled(name)),
      ...(policies.evictedStores.length > 0 ? [EVICT] : []),
    ]),
  );
  api.post(
    '/schedulers',
    bootstrapped(async ({ reign: { policies, stores }, body }) => {
      const { name, store_id: storeId } = body(schedulerBody);
      if (name !== EVICT) await policies.setEnabled(name, true);
      else if (stores.all().some(({ id }) => id === storeId)) await policies.setEvicted(storeId as number, true);
      else throw new PdProblem('invalid', storeId ? `store ${storeId} not found` : 'missing store id');
      return 'The scheduler is created.';
    }),
  );
  api.delete(
    '/schedulers/:name',
    bootstrapped(async ({ reign: { policies }, params: { name } }) => {
      const suffix = name.startsWith(`${EVICT}-`) ? parseId(name.slice(EVICT.length + 1), 'store') : undefined;
      const evicted = policies.evictedStores.filter((id) => name === EVICT || id === suffix);
      const isBalancer = BALANCER_NAMES.includes(name) && policies.isEnabled(name);
      if (!isBalancer && evicted.length === 0) throw new PdProblem('not-found', `scheduler ${name} not found`);
      if (isBalancer) await policies.setEnabled(name, false);
      for (const storeId of evicted) await policies.setEvicted(storeId, false);
      return 'The scheduler is removed.';
    }),
  );
  api.get(`/scheduler-config/${EVICT}/list`, ({ reign: { policies } }) => {
    const ranges = policies.evictedStores.map((id) => [id, [{ 'start-key': '', 'end-key': '' }]]);
    if (ranges.length === 0) throw new PdProblem('not-found', `scheduler ${EVICT} not found`);
    return { 'store-id-ranges': Object.fromEntries(ranges) };
  });
}
