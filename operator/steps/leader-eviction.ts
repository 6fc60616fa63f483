/**
 * Moving a store's leaders away before it stops. Steps only say which pods should lead nothing, and PD's scheduler is
 * made to match that in every pass, so no eviction can be left behind.
 */
import { timestamp } from '../api/units.ts';
import { isReady } from '../kubernetes/pods.ts';
import { annotation } from '../resources/names.ts';
import { type Action, act, annotate, type Outcome, tellPd, wait } from './outcome.ts';
import type { Slot } from './slot.ts';
import type { View } from './view.ts';

/** An outcome to return for as long as the slot's store still has leaders that could move. */
export function awaitNoLeaders(view: View, slot: Slot, timeoutMs: number, reason: string): Outcome | undefined {
  const { pd, nowMs, groups } = view;
  const { store, pod } = slot;
  const hasFollowers = pd && pd.maxReplicas > 1 && groups.tikv.slots.some((other) => other !== slot && other.healthy);
  if (!hasFollowers || !store || !slot.healthy) return undefined;

  const since = annotation(pod, 'evictingSince');
  const isOver = since !== undefined && nowMs - Date.parse(since) >= timeoutMs;
  if (isOver || (pd.evicting.includes(store.id) && store.leaderCount === 0)) return undefined;
  return { ...wait(reason, `Moving leaders off ${slot.name}`, `${store.leaderCount} left`), evicting: [slot.name] };
}

export function syncEvictions({ pd, nowMs, groups }: View, podNames: readonly string[]): Outcome | undefined {
  if (!pd) return undefined;
  const actions: Action[] = [];
  const wanted = new Set<string>();
  for (const { name, pod, store } of groups.tikv.slots) {
    const isAsked = podNames.includes(name);
    if (pod && isAsked !== (annotation(pod, 'evictingSince') !== undefined)) {
      actions.push(annotate('Pod', pod, { evictingSince: isAsked ? timestamp(nowMs) : null }));
    }
    if (!store || store.state === 'Tombstone') continue;
    // For a while PD takes a restarting store to be Up, and would hand it leaders.
    const isRestarting = pd.evicting.includes(store.id) && !isReady(pod);
    if (isAsked || isRestarting || annotation(pod, 'evictLeader') !== undefined) wanted.add(store.id);
  }
  for (const storeId of pd.evicting) {
    if (!wanted.delete(storeId)) actions.push(tellPd({ kind: 'endEviction', storeId }));
  }
  for (const storeId of wanted) actions.push(tellPd({ kind: 'beginEviction', storeId }));
  return act(...actions);
}
