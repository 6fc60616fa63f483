import type { StoreId } from '../../lib/protocol/region.ts';
import { isolation } from '../cluster/placement.ts';
import type { KnownRegion } from '../cluster/region-map.ts';
import { isAvailable, isRowStore, type Store } from '../cluster/store.ts';
import { colocateSteps } from './merge-checker.ts';
import type { Move } from './move.ts';
import type { Outlook } from './outlook.ts';

/** Deals a group of new Regions out over the stores, so that the load which is about to reach them is spread. */
export function scatter(group: readonly KnownRegion[], outlook: Outlook): Move[] {
  const { stores, evicted, rules } = outlook.facts;
  const [rule] = rules;
  const usable = [...stores.values()].filter(
    (store) => isAvailable(store) && isRowStore(store) && !store.stats?.diskFull,
  );
  const replicas = new Map<StoreId, number>();
  const leaders = new Map<StoreId, number>();
  const deal = (from: Store[], dealt: Map<StoreId, number>, merit: (store: Store) => number): Store => {
    const [store] = from.toSorted(
      (left, right) => merit(right) - merit(left) || (dealt.get(left.id) ?? 0) - (dealt.get(right.id) ?? 0),
    );
    dealt.set(store.id, (dealt.get(store.id) ?? 0) + 1);
    return store;
  };
  return group.flatMap((subject): Move[] => {
    const { region } = subject;
    if (!outlook.isAtRest(subject) || outlook.rulesFor(subject).length > 1 || region.peers.length > usable.length)
      return [];
    const chosen: Store[] = [];
    while (chosen.length < region.peers.length) {
      chosen.push(
        deal(
          usable.filter((store) => !chosen.includes(store)),
          replicas,
          (store) => isolation(rule, store, chosen),
        ),
      );
    }
    const leader = deal(chosen, leaders, (store) => Number(!evicted.has(store.id)));
    const steps = colocateSteps(region, {
      ...region,
      peers: chosen.map(({ id }) => ({ id: 0, storeId: id, role: 'voter' })),
    });
    return steps
      ? [
          {
            subject,
            class: 'admin',
            reason: 'scatter-region',
            steps: [...steps, { kind: 'transfer-leader', storeId: leader.id }],
          },
        ]
      : [];
  });
}
