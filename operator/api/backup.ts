/** The Backup, Restore and BackupSchedule resources: the one source of their types, their validation and `crds/`. */
import type { V1EnvVar, V1ResourceRequirements, V1Toleration } from '@kubernetes/client-node';
import { z } from 'zod';
import type { Metadata } from '../kubernetes/objects.ts';
import { dnsLabel, duration, passedOn, type Rule, rules, stringMap } from './fields.ts';
import { conditionSchema, time } from './status.ts';

/** With a suffix, it is a Job's name, which Kubernetes also uses as a label's value. */
export const MAX_TASK_NAME_LENGTH = 55;
/** A schedule adds a time to its own name. */
export const MAX_SCHEDULE_NAME_LENGTH = MAX_TASK_NAME_LENGTH - '-20260101-000000'.length;

const name = z.string().min(1).max(253);

const prefix = z
  .string()
  .max(512)
  .regex(/^[\w-][\w.-]*(\/[\w-][\w.-]*)*$/, 'Expected folder names of letters, digits and -_. between slashes')
  .optional()
  .describe("A folder there. A Backup's files go into a folder of its name below it; a Restore names that whole path.");

function exactlyOne(first: string, second: string): Rule {
  return { rule: `has(self.${first}) != has(self.${second})`, message: `set one of ${first} and ${second}` };
}

function unchanging(...fields: string[]): Rule[] {
  return fields.map((field) => ({
    rule: `has(self.${field}) == has(oldSelf.${field}) && (!has(self.${field}) || self.${field} == oldSelf.${field})`,
    message: `${field} cannot be changed`,
  }));
}

const storage = z
  .strictObject({
    s3: z
      .strictObject({
        bucket: z
          .string()
          .max(63)
          .regex(/^[a-z0-9][a-z0-9.-]*$/, 'Expected the name of a bucket')
          .describe("The bucket's name."),
        prefix,
        region: name.optional().describe('Default: us-east-1.'),
        endpoint: z.string().max(512).optional().describe("Another provider's URL."),
        secretName: name
          .optional()
          .describe("A Secret with access_key and secret_key. Without one, the service account's role is used."),
      })
      .optional()
      .describe('A bucket of S3, or of a server that speaks it.'),
    volume: z
      .strictObject({ claimName: name.describe('A PersistentVolumeClaim in this namespace.'), prefix })
      .optional()
      .describe('A volume, which the Job mounts.'),
  })
  .refine(({ s3, volume }) => (s3 === undefined) !== (volume === undefined), 'Expected one of s3 and volume')
  .meta(rules(exactlyOne('s3', 'volume')));

const jobFields = {
  cluster: dnsLabel.describe('The TidbCluster, in this namespace.'),
  databases: z
    .array(z.string().min(1).max(64))
    .max(256)
    .optional()
    .describe('Only these databases, without accounts and variables. Default: everything.'),
  serviceAccount: z.string().optional().describe("The Job's service account. Without one, no token is mounted."),
  env: z.array(passedOn<V1EnvVar>()).optional().describe("As a container's env."),
  resources: passedOn<V1ResourceRequirements>().optional().describe("As a container's resources."),
  nodeSelector: stringMap.optional().describe('Labels that a node must have.'),
  tolerations: z.array(passedOn<V1Toleration>()).optional().describe("As a pod's tolerations."),
};

const cleanPolicy = z.enum(['Retain', 'Delete']);
const backupFields = { ...jobFields, storage: storage.describe('Where the files go.') };

export const backupSchema = z
  .strictObject({
    ...backupFields,
    since: name.optional().describe('An earlier Backup in the same bucket or volume: write only what it lacks.'),
    cleanPolicy: cleanPolicy.default('Retain').describe('Whether deleting this resource deletes its files.'),
  })
  .meta(rules(...unchanging('cluster', 'storage', 'databases', 'since')));

export const restoreSchema = z
  .strictObject({
    ...jobFields,
    backup: name.optional().describe('The Backup to restore, in this namespace.'),
    storage: storage.optional().describe('In place of backup: where the files are.'),
  })
  .refine((spec) => (spec.backup === undefined) !== (spec.storage === undefined), 'Expected one of backup and storage')
  .meta(rules(exactlyOne('backup', 'storage'), ...unchanging('cluster', 'backup', 'storage', 'databases')));

export const scheduleSchema = z.strictObject({
  schedule: z.string().min(1).max(128).describe('A cron expression in UTC, such as "0 3 * * *".'),
  pause: z.boolean().default(false).describe('Start no backups, and delete none.'),
  maxBackups: z.int32().min(1).optional().describe('Keep this many complete backups. Default: all.'),
  maxReservedTime: duration.optional().describe('Delete backups older than this, but never the latest complete one.'),
  backupTemplate: z
    .strictObject({
      ...backupFields,
      cleanPolicy: cleanPolicy.default('Delete').describe('Whether deleting a Backup deletes its files.'),
    })
    .describe('The spec of each Backup.'),
});

export const taskStatusSchema = z.object({
  phase: z.enum(['Pending', 'Running', 'Complete', 'Failed']),
  message: z.string().optional().describe('What it waits for, or why it failed.'),
  path: z.string().optional().describe("The backup's URL, as `tideline restore` takes it."),
  commitTs: z.string().optional().describe('The timestamp of the snapshot.'),
  tables: z.int().optional(),
  bytes: z.int().optional().describe('Before compression.'),
  timeStarted: time.optional(),
  timeCompleted: time.optional(),
  conditions: z.array(conditionSchema).optional(),
});

export const scheduleStatusSchema = z.object({
  lastBackup: z.string().optional(),
  lastBackupTime: time.optional().describe('When the last backup was due.'),
  lastCompleteTime: time.optional().describe('When the latest complete backup ended.'),
  message: z.string().optional().describe('What is wrong, if anything is.'),
});

export type Storage = z.output<typeof storage>;
export type JobSpec = z.output<z.ZodObject<typeof jobFields>>;
export type TaskStatus = z.output<typeof taskStatusSchema>;
export type ScheduleStatus = z.output<typeof scheduleStatusSchema>;

/** A Backup or a Restore. Its spec is unchecked, as a cluster's is. */
export interface Task {
  readonly metadata: Metadata;
  readonly spec?: unknown;
  readonly status?: TaskStatus;
}

export interface BackupSchedule {
  readonly metadata: Metadata;
  readonly spec?: unknown;
  readonly status?: ScheduleStatus;
}
