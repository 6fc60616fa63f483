/**
 * Backups and restores. As for clusters, each pass reads everything anew and a pure step decides: `tasks.ts` for a
 * Backup or a Restore, `schedule.ts` for a BackupSchedule. The work itself is a Job that runs the `tideline` command.
 *
 * A task that has ended never runs again. Files are deleted only with a Backup whose `cleanPolicy` asks for it, and
 * only once no other Backup or Restore needs them.
 */
import { backupSchema, restoreSchema, type Storage, type Task, type TaskStatus } from '../api/backup.ts';
import { checked, parseSpec, SpecError, type TidbCluster } from '../api/cluster.ts';
import { isTerminating, type Job, type Manifest, named } from '../kubernetes/objects.ts';
import type { Context, Image } from '../resources/context.ts';
import { Names } from '../resources/names.ts';
import { below, type JobRequest, type Purpose, taskJob, urlOf } from './job.ts';
import { type JobView, statusOfJob } from './job-status.ts';

export const CLEAN_FINALIZER = 'tideline.db/delete-files';

export interface TaskView {
  readonly task: Task;
  readonly cluster: TidbCluster | undefined;
  /** All those of the namespace. */
  readonly backups: readonly Task[];
  readonly restores: readonly Task[];
  readonly jobs: Partial<Record<Purpose, JobView>>;
  readonly image: Image;
}

export type TaskAction =
  | { readonly kind: 'create-job'; readonly job: Manifest }
  | { readonly kind: 'delete-job'; readonly job: Job }
  | { readonly kind: 'set-finalizer'; readonly isWanted: boolean };

export interface Decision {
  readonly status: TaskStatus;
  readonly action?: TaskAction;
}

export function hasEnded({ status }: Task): boolean {
  return status?.phase === 'Complete' || status?.phase === 'Failed';
}

function pending(message: string): Decision {
  return { status: { phase: 'Pending', message } };
}

function contextOf({ cluster, image }: TaskView): Context | undefined {
  if (!cluster) return undefined;
  const { name, namespace = '' } = cluster.metadata;
  try {
    const spec = parseSpec(name, cluster.spec);
    return { spec, image, names: new Names({ name, namespace }, spec.clusterDomain ?? '') };
  } catch (error) {
    if (error instanceof SpecError) return undefined;
    throw error;
  }
}

type Work = Pick<JobRequest, 'purpose' | 'spec' | 'storage' | 'flags'>;

function jobFor(view: TaskView, work: Work): TaskAction {
  const job = taskJob({ ...work, task: view.task, cluster: contextOf(view), operatorImage: view.image });
  return { kind: 'create-job', job };
}

function start(view: TaskView, work: Work): Decision {
  const status = { phase: 'Pending', message: 'Starting', path: urlOf(work.storage) } as const;
  return { status, action: jobFor(view, work) };
}

function follow({ task }: TaskView, job: JobView): Decision {
  return { status: { ...statusOfJob(job), path: task.status?.path } };
}

/** Where the files of a complete Backup are, or else what becomes of the task that needs them. */
function filesOf({ backups }: TaskView, name: string): Storage | Decision {
  const backup = named(backups, name);
  if (!backup || isTerminating(backup)) return pending(`There is no Backup ${name}`);
  if (backup.status?.phase === 'Failed') return { status: { phase: 'Failed', message: `The Backup ${name} failed` } };
  if (backup.status?.phase !== 'Complete') return pending(`Waiting for the Backup ${name} to complete`);
  return below(checked(backupSchema, backup.spec).storage, name);
}

/** Throws a `SpecError` for a spec that cannot be read. */
export function decideBackup(view: TaskView): Decision {
  const { task, cluster, jobs } = view;
  const spec = checked(backupSchema, task.spec);
  const status = task.status ?? { phase: 'Pending' };
  const storage = below(spec.storage, task.metadata.name);
  const [hasFinalizer, isWanted] = [task.metadata.finalizers?.includes(CLEAN_FINALIZER), spec.cleanPolicy === 'Delete'];
  if (isTerminating(task) && !hasFinalizer) return { status };
  if (Boolean(hasFinalizer) !== isWanted) return { status, action: { kind: 'set-finalizer', isWanted } };
  if (isTerminating(task)) return clean(view, status, { purpose: 'clean', spec, storage, flags: ['--delete'] });
  if (hasEnded(task)) return { status };
  if (jobs.backup) return follow(view, jobs.backup);

  // A cluster that is being changed, or has lost a pod, can still be backed up.
  if (!cluster?.status?.clusterID || !contextOf(view)) return pending(`Waiting for the TidbCluster ${spec.cluster}`);
  const base = spec.since === undefined ? undefined : filesOf(view, spec.since);
  if (base && 'status' in base) return base;
  if (base && base.volume?.claimName !== storage.volume?.claimName)
    return { status: { phase: 'Failed', message: `The Backup ${spec.since} is not on the same volume` } };
  return start(view, { purpose: 'backup', spec, storage, flags: base ? [`--since=${urlOf(base)}`] : [] });
}

export function decideRestore(view: TaskView): Decision {
  const { task, cluster, jobs } = view;
  const spec = checked(restoreSchema, task.spec);
  if (hasEnded(task) || isTerminating(task)) return { status: task.status ?? { phase: 'Pending' } };
  if (jobs.restore) return follow(view, jobs.restore);
  const storage = spec.storage ?? filesOf(view, spec.backup ?? '');
  if ('status' in storage) return storage;
  const isReady = cluster?.status?.conditions?.some(({ type, status }) => type === 'Ready' && status === 'True');
  if (!isReady || !contextOf(view)) return pending(`Waiting for the TidbCluster ${spec.cluster} to be Ready`);
  return start(view, { purpose: 'restore', spec, storage, flags: [] });
}

/** The tasks that still need the files of the Backup of that name. */
export function dependantsOf(name: string, { backups, restores }: Pick<TaskView, 'backups' | 'restores'>): string[] {
  const refersTo = ({ spec }: Task, field: string): boolean => (spec as Record<string, unknown>)?.[field] === name;
  // One that has not started does not, and waits for ever once this Backup is being deleted.
  const hasStarted = ({ status }: Task): boolean => status?.path !== undefined && status.phase !== 'Failed';
  return [
    ...backups.filter((other) => refersTo(other, 'since') && hasStarted(other)),
    ...restores.filter((other) => refersTo(other, 'backup') && hasStarted(other) && !hasEnded(other)),
  ].map(({ metadata }) => metadata.name);
}

function clean(view: TaskView, status: TaskStatus, work: Work): Decision {
  const { task, jobs } = view;
  const saying = (message: string, action?: TaskAction): Decision => ({ status: { ...status, message }, action });
  const release = { kind: 'set-finalizer', isWanted: false } as const;
  if (jobs.backup && !hasEnded(task)) {
    const latest = follow(view, jobs.backup);
    if (hasEnded({ ...task, ...latest })) return latest;
    return saying(
      'Stopping the backup',
      isTerminating(jobs.backup.job) ? undefined : { kind: 'delete-job', job: jobs.backup.job },
    );
  }
  if (status.path === undefined) return { status, action: release };
  const dependants = dependantsOf(task.metadata.name, view);
  if (dependants.length > 0) return saying(`Its files are still needed by ${dependants.join(', ')}`);
  if (!jobs.clean) {
    // A backup that failed may have found another one in its place.
    const flags = status.phase === 'Complete' ? work.flags : [...work.flags, '--unfinished'];
    return saying('Deleting its files', jobFor(view, { ...work, flags }));
  }
  const { phase, message = 'Deleting its files' } = statusOfJob(jobs.clean);
  if (phase === 'Complete') return { status, action: release };
  if (phase !== 'Failed') return saying(message);
  return saying(
    `${message}. Delete the Job ${jobs.clean.job.metadata.name} to try again, or set cleanPolicy to Retain`,
  );
}
