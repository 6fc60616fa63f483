/** What a Job and its pods say about a Backup or a Restore. */
import type { TaskStatus } from '../api/backup.ts';
import { createdMs, type Job, type Pod } from '../kubernetes/objects.ts';

export interface JobView {
  readonly job: Job;
  readonly pods: readonly Pod[];
}

export function statusOfJob({ job, pods }: JobView): TaskStatus {
  const { conditions = [], startTime: timeStarted } = job.status ?? {};
  const end = conditions.find(({ type, status }) => (type === 'Complete' || type === 'Failed') && status === 'True');
  const newestFirst = pods.toSorted((left, right) => createdMs(right) - createdMs(left));
  const states = newestFirst.map((pod) => pod.status?.containerStatuses?.[0]?.state ?? {});
  const exits = states.flatMap(({ terminated }) => terminated ?? []);
  const times = { timeStarted, timeCompleted: end?.lastTransitionTime };
  if (end?.type === 'Complete')
    return { phase: 'Complete', ...times, ...summaryIn(exits.find(({ exitCode }) => exitCode === 0)?.message) };
  const failed = exits.find(({ exitCode }) => exitCode !== 0);
  const complaint = failed && (/^error: (.*)/m.exec(failed.message ?? '')?.[1] ?? `it ended with ${failed.reason}`);
  if (end) return { phase: 'Failed', ...times, message: complaint ?? end.message };
  if (complaint) return { phase: 'Running', timeStarted, message: `Trying again, since ${complaint}` };
  if (states[0]?.running || states[0]?.terminated) return { phase: 'Running', timeStarted };
  const unscheduled = newestFirst[0]?.status?.conditions?.find(
    ({ type, status }) => type === 'PodScheduled' && status === 'False',
  );
  const obstacle = states[0]?.waiting?.message ?? unscheduled?.message;
  return {
    phase: 'Pending',
    message: `Waiting for the pod of the Job ${job.metadata.name}${obstacle ? `: ${obstacle}` : ''}`,
  };
}

/** Nothing if the pod is gone, or left something else. */
function summaryIn(message = ''): Pick<TaskStatus, 'commitTs' | 'tables' | 'bytes'> {
  try {
    const { timestamp: commitTs, tables, bytes } = JSON.parse(message);
    return { commitTs, tables, bytes };
  } catch {
    return {};
  }
}
