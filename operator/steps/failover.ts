/**
 * Failover only keeps records. Each one raises its component's target by a spare pod, and the scaling steps do the
 * rest; dropping a record scales the spare in again. A record takes effect once it is stored in the status.
 */
import { isStoreComponent } from '../api/spec.ts';
import type { Failure, Failures } from '../api/status.ts';
import { durationMs, timestamp } from '../api/units.ts';
import { createdMs, type Pod } from '../kubernetes/objects.ts';
import { isReady, readinessChangedMs } from '../kubernetes/pods.ts';
import { digest } from '../resources/context.ts';
import { annotation } from '../resources/names.ts';
import type { Outcome } from './outcome.ts';
import type { Slot } from './slot.ts';
import { type Group, staying, type View } from './view.ts';

function oldestFirst(failures: Failures): Failure[] {
  return Object.values(failures).sort((a, b) => a.createdAt.localeCompare(b.createdAt));
}

/** Stays the same from the first failure until recovery. */
export function failoverUid(failures: Failures): string | undefined {
  const [first] = oldestFirst(failures);
  return first && digest([first.podName, first.createdAt]);
}

/** Since when the slot's present PD member has been unhealthy, by the last status. */
export function unhealthySinceMs({ status }: View, { name, member }: Slot): number | undefined {
  const seen = status.pd?.members[name];
  const isUnhealthy = member?.healthy === false && seen?.id === member.id && !seen.health;
  return isUnhealthy ? Date.parse(seen.lastTransitionTime) : undefined;
}

/** Since when the slot has been failing in the way that failover answers, by the last status. */
function failingSinceMs(view: View, { component, spec }: Group, slot: Slot): number | undefined {
  const { status, pd, groups } = view;
  if (!pd) return undefined;
  if (component === 'tidb') {
    // When storage is down every TiDB may be unready, and one more would be too.
    const isOwnFault =
      slot.pod?.spec.nodeName && !isReady(slot.pod) && groups.tikv.slots.some((store) => store.healthy);
    return isOwnFault ? readinessChangedMs(slot.pod) : undefined;
  }
  if (component === 'pd') return unhealthySinceMs(view, slot);
  // Below max-replicas a spare could never be removed again.
  if (component === 'tikv' && spec.replicas < pd.maxReplicas) return undefined;
  const down = slot.liveStores.find(({ state }) => state === 'Down');
  const seen = down && status[component]?.stores[down.id];
  return seen?.state === 'Down' ? Date.parse(seen.lastTransitionTime) : undefined;
}

/** A pod that fails on a template which no other pod runs well on is the template's fault, and a spare would fail alike. */
function isTemplateToBlame(group: Group, pod: Pod): boolean {
  const pods = group.slots.flatMap((slot) => slot.pod ?? []);
  const alike = pods.filter((other) => annotation(other, 'revision') === annotation(pod, 'revision'));
  return alike.length < pods.length && !alike.some(isReady);
}

function newFailure(view: View, group: Group): Failure | undefined {
  const failed = staying(group).find((slot) => {
    if (group.failures[slot.name] || !slot.pod || isTemplateToBlame(group, slot.pod)) return false;
    const sinceMs = failingSinceMs(view, group, slot);
    // A new pod may be the cure, so it gets a whole period of its own.
    const failingMs = sinceMs === undefined ? -1 : view.nowMs - Math.max(sinceMs, createdMs(slot.pod));
    return failingMs >= durationMs(group.spec.failoverPeriod);
  });
  if (!failed) return undefined;
  const storeID = failed.liveStores.find(({ state }) => state === 'Down')?.id;
  return { podName: failed.name, memberID: failed.member?.id, storeID, createdAt: timestamp(view.nowMs) };
}

/** Removing a spare store moves its data once more, so that waits for the user's word. */
function hasRecovered({ spec }: View, { component, slots, failures, spec: { replicas } }: Group): boolean {
  if (!slots.slice(0, replicas).every((slot) => slot.healthy)) return false;
  if (!isStoreComponent(component)) return true;
  const { recoverFailover, failover } = spec[component];
  return recoverFailover || failover?.recoverByUID === failoverUid(failures);
}

/** The records for the next status. */
export function nextFailures(view: View, group: Group): Failures {
  if (view.spec.paused) return group.failures;
  if (Object.keys(group.failures).length > 0 && hasRecovered(view, group)) return {};

  // A pod that the spec has scaled away needs no spare.
  const kept: Failure[] = [];
  for (const failure of oldestFirst(group.failures)) {
    const ordinal = view.blueprint.names.ordinal(group.component, failure.podName) ?? Number.POSITIVE_INFINITY;
    if (ordinal < group.spec.replicas + kept.length) kept.push(failure);
  }
  const isUnchanged = kept.length === Object.keys(group.failures).length;
  const added = isUnchanged && kept.length < group.spec.maxFailoverCount ? newFailure(view, group) : undefined;
  return Object.fromEntries([...kept, ...(added ? [added] : [])].map((failure) => [failure.podName, failure]));
}

export function reportFailover(_view: View, { component, failures }: Group): Outcome | undefined {
  const pods = Object.keys(failures);
  if (pods.length === 0) return undefined;
  const message = `${pods.join(', ')} failed, and ${component} has a spare pod for each`;
  const detail = isStoreComponent(component)
    ? `set spec.${component}.recoverFailover to remove the spares once every store is Up`
    : undefined;
  return { actions: [], note: { level: 'alarm', reason: 'Failover', message, detail } };
}
