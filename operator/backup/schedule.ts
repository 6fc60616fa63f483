/** When a BackupSchedule starts a Backup, and which of its Backups it lets go. */
import { Cron } from 'croner';
import { type BackupSchedule, type ScheduleStatus, scheduleSchema, type Task } from '../api/backup.ts';
import { API_VERSION, checked, SpecError } from '../api/cluster.ts';
import { durationMs, timestamp } from '../api/units.ts';
import { createdMs, isTerminating, type Manifest, named } from '../kubernetes/objects.ts';
import { dependantsOf, hasEnded } from './tasks.ts';

/** A label rather than an owner, so that deleting a schedule keeps its backups. */
export const SCHEDULE_LABEL = 'tideline.db/backup-schedule';

export interface ScheduleView {
  readonly schedule: BackupSchedule;
  /** All those of the namespace. */
  readonly backups: readonly Task[];
  readonly restores: readonly Task[];
  readonly nowMs: number;
}

export interface ScheduleDecision {
  readonly status: ScheduleStatus;
  readonly created?: Manifest;
  readonly expired: readonly Task[];
  readonly nextMs: number;
}

function parseCron(text: string): Cron {
  try {
    return new Cron(text, { timezone: 'UTC' });
  } catch (error) {
    throw new SpecError(`spec.schedule: ${(error as Error).message}`);
  }
}

/** Of the times that were missed, only the latest is made up for. Throws a `SpecError` for a spec that cannot be read. */
export function decideSchedule(view: ScheduleView): ScheduleDecision {
  const { schedule, backups, nowMs } = view;
  const { name, namespace } = schedule.metadata;
  const spec = checked(scheduleSchema, schedule.spec);
  const cron = parseCron(spec.schedule);
  const own = backups
    .filter((backup) => backup.metadata.labels?.[SCHEDULE_LABEL] === name && !isTerminating(backup))
    .sort((left, right) => createdMs(right) - createdMs(left));
  const complete = own.filter(({ status }) => status?.phase === 'Complete');
  const lastEnded = own.find(hasEnded);
  const status: ScheduleStatus = {
    ...schedule.status,
    lastCompleteTime: complete[0]?.status?.timeCompleted,
    message:
      lastEnded?.status?.phase === 'Failed' ? `${lastEnded.metadata.name}: ${lastEnded.status.message}` : undefined,
  };
  const nextMs = cron.nextRun(new Date(nowMs))?.getTime() ?? Number.POSITIVE_INFINITY;
  if (spec.pause) return { status, expired: [], nextMs };

  const { maxBackups = Number.POSITIVE_INFINITY, maxReservedTime } = spec;
  const oldestMs = maxReservedTime === undefined ? 0 : nowMs - durationMs(maxReservedTime);
  const kept = complete.filter((backup, at) => at === 0 || (at < maxBackups && createdMs(backup) >= oldestMs));
  const expired = own.filter(
    (backup) =>
      hasEnded(backup) &&
      backup !== lastEnded &&
      !kept.includes(backup) &&
      dependantsOf(backup.metadata.name, view).length === 0,
  );

  const dueMs = cron.previousRuns(1, new Date(nowMs))[0]?.getTime() ?? 0;
  const doneMs = status.lastBackupTime ? Date.parse(status.lastBackupTime) : createdMs(schedule);
  if (dueMs <= doneMs) return { status, expired, nextMs };
  const lastBackupTime = timestamp(dueMs);
  const lastBackup = `${name}-${lastBackupTime.replace(/[-:Z]/g, '').replace('T', '-')}`;
  const started = { ...status, lastBackup, lastBackupTime };
  if (named(backups, lastBackup)) return { status: started, expired, nextMs };
  const running = own.find((backup) => !hasEnded(backup));
  if (running) {
    const message = `A backup is due, and waits for ${running.metadata.name} to end`;
    return { status: { ...status, message }, expired, nextMs: nowMs };
  }
  const metadata = { name: lastBackup, namespace, labels: { [SCHEDULE_LABEL]: name } };
  const created = { apiVersion: API_VERSION, kind: 'Backup', metadata, spec: spec.backupTemplate } as const;
  return { status: started, created, expired, nextMs };
}
