/** What a pod's status says. */
import { createdMs, isTerminating, type Pod } from './objects.ts';

/** The server's container has this name in every pod, which tells it from injected sidecars. */
export const CONTAINER = 'server';

function condition(pod: Pod, type: string) {
  return pod.status?.conditions?.find((candidate) => candidate.type === type);
}

function container(pod: Pod) {
  return pod.status?.containerStatuses?.find((candidate) => candidate.name === CONTAINER);
}

export function isReady(pod: Pod | undefined): boolean {
  return pod !== undefined && !isTerminating(pod) && condition(pod, 'Ready')?.status === 'True';
}

/** When the pod last became ready or unready. */
export function readinessChangedMs(pod: Pod): number {
  const changed = condition(pod, 'Ready')?.lastTransitionTime;
  return changed ? Date.parse(changed) : createdMs(pod);
}

export function isRunning(pod: Pod): boolean {
  return container(pod)?.state?.running !== undefined;
}

/** The server has been started on the pod's volumes at least once. */
export function hasStarted(pod: Pod): boolean {
  const status = container(pod);
  return isRunning(pod) || status?.state?.terminated !== undefined || (status?.restartCount ?? 0) > 0;
}

/** The server has exited, or cannot be started at all. */
export function isFailing(pod: Pod): boolean {
  const state = container(pod)?.state;
  const reason = state?.waiting?.reason;
  if (reason === undefined) return state?.terminated !== undefined;
  return reason !== 'ContainerCreating' && reason !== 'PodInitializing';
}

/** The end of a sentence that begins with the pod's name. */
export function describePod(pod: Pod | undefined): string {
  if (!pod) return 'does not exist';
  if (isTerminating(pod)) return 'is terminating';
  if (isReady(pod)) return 'is ready';
  if (!pod.spec.nodeName) {
    const why = condition(pod, 'PodScheduled')?.message;
    return why ? `is not scheduled (${why})` : 'is not scheduled';
  }
  if (isFailing(pod)) return `is failing (${container(pod)?.state?.waiting?.reason ?? 'exited'})`;
  return isRunning(pod) ? 'is not ready' : 'is starting';
}
