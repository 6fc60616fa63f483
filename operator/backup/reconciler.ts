/** One pass over one Backup, Restore or BackupSchedule: observe, decide, act, report. */
import type { BackupSchedule, Task, TaskStatus } from '../api/backup.ts';
import { SpecError, type TidbCluster } from '../api/cluster.ts';
import { SECOND_MS, timestamp } from '../api/units.ts';
import type { PassResult } from '../controller/reconciler.ts';
import { writeStatus } from '../controller/write-status.ts';
import { ApiError, type ClusterKey, isContention, type Kubernetes } from '../kubernetes/client.ts';
import { isTerminating, type Job, type Pod, referenceTo } from '../kubernetes/objects.ts';
import type { Image } from '../resources/context.ts';
import { jobName, type Purpose } from './job.ts';
import type { JobView } from './job-status.ts';
import { decideSchedule } from './schedule.ts';
import {
  CLEAN_FINALIZER,
  type Decision,
  decideBackup,
  decideRestore,
  hasEnded,
  type TaskAction,
  type TaskView,
} from './tasks.ts';

export const BACKUP_KINDS = ['Backup', 'Restore', 'BackupSchedule'] as const;
/** Longer than the work queue leaves a settled resource alone. */
const SOON_MS = 25 * SECOND_MS;

type TaskKind = 'Backup' | 'Restore';

export class BackupReconciler {
  readonly #kubernetes: Kubernetes;
  readonly #image: Image;
  readonly #nowMs: () => number;

  constructor(kubernetes: Kubernetes, image: Image, nowMs: () => number) {
    this.#kubernetes = kubernetes;
    this.#image = image;
    this.#nowMs = nowMs;
  }

  async reconcile(kind: (typeof BACKUP_KINDS)[number], key: ClusterKey): Promise<PassResult> {
    try {
      return await (kind === 'BackupSchedule' ? this.#reconcileSchedule(key) : this.#reconcileTask(kind, key));
    } catch (error) {
      if (isContention(error)) return 'waiting';
      throw error;
    }
  }

  async #reconcileTask(kind: TaskKind, key: ClusterKey): Promise<PassResult> {
    const task = await this.#kubernetes.get<Task>({ kind, ...key });
    if (!task) return 'gone';
    const { status, action } = this.#decide(kind, await this.#observe(kind, task, key.namespace));
    if (action?.kind === 'set-finalizer') {
      await this.#perform(kind, task, action);
      return 'acted';
    }
    // The status goes first, so that a Job never exists without the record that files may.
    if (!(await writeStatus(this.#kubernetes, kind, task, this.#withConditions(task, status)))) return 'waiting';
    if (action) await this.#perform(kind, task, action);
    if (action) return 'acted';
    const isOver = isTerminating(task)
      ? !task.metadata.finalizers?.includes(CLEAN_FINALIZER)
      : hasEnded({ ...task, status });
    return isOver ? 'gone' : 'waiting';
  }

  #decide(kind: TaskKind, view: TaskView): Decision {
    try {
      return kind === 'Backup' ? decideBackup(view) : decideRestore(view);
    } catch (error) {
      if (!(error instanceof SpecError)) throw error;
      return { status: { phase: 'Pending', ...view.task.status, message: error.message } };
    }
  }

  async #observe(kind: TaskKind, task: Task, namespace: string): Promise<TaskView> {
    const kubernetes = this.#kubernetes;
    const isIdle = hasEnded(task) && !isTerminating(task);
    if (isIdle) return { task, cluster: undefined, backups: [], restores: [], jobs: {}, image: this.#image };
    const name = String((task.spec as { cluster?: unknown } | undefined)?.cluster);
    const purposes: Purpose[] = kind === 'Backup' ? ['backup', 'clean'] : ['restore'];
    const [cluster, tasks, jobs] = await Promise.all([
      kubernetes.get<TidbCluster>({ kind: 'TidbCluster', namespace, name }),
      this.#tasksIn(namespace),
      Promise.all(purposes.map(async (purpose) => [purpose, await this.#jobOf(task, namespace, purpose)])),
    ]);
    return { task, cluster, ...tasks, jobs: Object.fromEntries(jobs), image: this.#image };
  }

  async #tasksIn(namespace: string): Promise<Pick<TaskView, 'backups' | 'restores'>> {
    const list = (kind: TaskKind): Promise<readonly Task[]> => this.#kubernetes.list<Task>(kind, namespace, {});
    const [backups, restores] = await Promise.all([list('Backup'), list('Restore')]);
    return { backups, restores };
  }

  /** The Job of an earlier task of that name, which Kubernetes has yet to collect, does not count. */
  async #jobOf(task: Task, namespace: string, purpose: Purpose): Promise<JobView | undefined> {
    const job = await this.#kubernetes.get<Job>({ kind: 'Job', namespace, name: jobName(task, purpose) });
    if (!job?.metadata.ownerReferences?.some(({ uid }) => uid === task.metadata.uid)) return undefined;
    const labels = { 'batch.kubernetes.io/controller-uid': job.metadata.uid };
    return { job, pods: await this.#kubernetes.list<Pod>('Pod', namespace, labels) };
  }

  async #perform(kind: TaskKind, task: Task, action: TaskAction): Promise<void> {
    const kubernetes = this.#kubernetes;
    switch (action.kind) {
      case 'create-job':
        return kubernetes.create(action.job).catch(async (error) => {
          // No Job can run in a namespace that is being deleted, so there the files stay.
          const isShut =
            error instanceof ApiError && error.statusCode === 403 && /being terminated/.test(error.message);
          if (!isShut) throw error;
          if (!isTerminating(task)) return;
          const latest = await kubernetes.get<Task>(referenceTo(kind, task));
          if (latest) await this.#perform(kind, latest, { kind: 'set-finalizer', isWanted: false });
        });
      case 'delete-job':
        return kubernetes.delete(referenceTo('Job', action.job), { uid: action.job.metadata.uid }, 'Foreground');
      case 'set-finalizer': {
        const { finalizers: present = [], resourceVersion } = task.metadata;
        const others = present.filter((finalizer) => finalizer !== CLEAN_FINALIZER);
        const finalizers = action.isWanted ? [...others, CLEAN_FINALIZER] : others;
        return kubernetes.patch(referenceTo(kind, task), { metadata: { finalizers, resourceVersion } });
      }
    }
  }

  /** For `kubectl wait`. */
  #withConditions({ metadata }: Task, status: TaskStatus): TaskStatus {
    const { phase, message = '', timeCompleted } = status;
    if (status.conditions || (phase !== 'Complete' && phase !== 'Failed')) return status;
    const lastTransitionTime = timeCompleted ?? timestamp(this.#nowMs());
    const observedGeneration = metadata.generation ?? 0;
    const condition = {
      type: phase,
      status: 'True',
      reason: phase,
      message,
      observedGeneration,
      lastTransitionTime,
    } as const;
    return { ...status, conditions: [condition] };
  }

  async #reconcileSchedule(key: ClusterKey): Promise<PassResult> {
    const kubernetes = this.#kubernetes;
    const schedule = await kubernetes.get<BackupSchedule>({ kind: 'BackupSchedule', ...key });
    if (!schedule || isTerminating(schedule)) return 'gone';
    const view = { schedule, ...(await this.#tasksIn(key.namespace)), nowMs: this.#nowMs() };
    try {
      const { status, created, expired, nextMs } = decideSchedule(view);
      if (created) await kubernetes.create(created);
      await writeStatus(kubernetes, 'BackupSchedule', schedule, status);
      for (const backup of expired)
        await kubernetes.delete(referenceTo('Backup', backup), { uid: backup.metadata.uid }, 'Background');
      return nextMs - view.nowMs < SOON_MS ? 'waiting' : 'settled';
    } catch (error) {
      if (!(error instanceof SpecError)) throw error;
      await writeStatus(kubernetes, 'BackupSchedule', schedule, { ...schedule.status, message: error.message });
      return 'settled';
    }
  }
}
