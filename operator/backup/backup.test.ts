import { describe, expect, test } from 'vitest';
import { decideSchedule, SCHEDULE_LABEL } from './schedule.ts';
import { CLEAN_FINALIZER, decideBackup, decideRestore } from './tasks.ts';

const VOLUME = { volume: { claimName: 'disk', prefix: 'db' } };
const SPEC = { cluster: 'db', storage: VOLUME };
const COMPLETE = { phase: 'Complete', path: 'local:///backup/db/old' };
const DELETING = { deletionTimestamp: '2030-01-02T00:00:00Z', finalizers: [CLEAN_FINALIZER] };

const object = (name, spec, status?, metadata = {}) => ({
  metadata: { name, namespace: 'test', uid: name, creationTimestamp: '2030-01-01T00:00:00Z', ...metadata },
  spec,
  status,
});
const CLUSTER = object(
  'db',
  { pd: { replicas: 1 }, tikv: { replicas: 1 }, tidb: { replicas: 1 } },
  { clusterID: '1', conditions: [{ type: 'Ready', status: 'True' }] },
);
const view = (task, rest = {}) => ({
  task,
  cluster: CLUSTER,
  backups: [],
  restores: [],
  jobs: {},
  image: { repository: 'tideline', tag: '1' },
  ...rest,
});
const job = (end, state) => ({
  job: object('job', {}, { conditions: end ? [{ type: end, status: 'True' }] : [] }),
  pods: [object('pod', {}, { containerStatuses: [{ state }] })],
});
const containerOf = ({ action }) => action.job.spec.template.spec.containers[0];

describe('a Backup', () => {
  test("goes to a folder of its name, with the cluster's client certificate", () => {
    const decision = decideBackup(view(object('new', { ...SPEC, databases: ['a$(b)'] })));
    expect(decision.status.path).toBe('local:///backup/db/new');
    expect(containerOf(decision).args).toEqual(
      expect.arrayContaining(['--pd=db-pd.test.svc:2379', '--db=a$$(b)', expect.stringMatching(/^--cert=/)]),
    );
  });

  test('takes S3 credentials from a Secret, never from its arguments', () => {
    const s3 = { bucket: 'b', endpoint: 'http://s3:9000', secretName: 'keys' };
    const { args, env } = containerOf(decideBackup(view(object('new', { cluster: 'db', storage: { s3 } }))));
    expect(args[1]).toBe('--storage=s3://b/new?endpoint=http%3A%2F%2Fs3%3A9000');
    expect(env.map(({ valueFrom }) => valueFrom.secretKeyRef.name)).toEqual(['keys', 'keys']);
  });

  test.each([
    ['its cluster is missing', { cluster: undefined }, 'Pending', 'Waiting for the TidbCluster db'],
    ['its base is missing', {}, 'Pending', 'There is no Backup old'],
    ['its base is running', { backups: [object('old', SPEC)] }, 'Pending', 'Waiting for the Backup old to complete'],
    ['its base failed', { backups: [object('old', SPEC, { phase: 'Failed' })] }, 'Failed', 'The Backup old failed'],
    [
      'its base is elsewhere',
      { backups: [object('old', { ...SPEC, storage: { s3: { bucket: 'b' } } }, COMPLETE)] },
      'Failed',
      'The Backup old is not on the same volume',
    ],
  ])('does not start when %s', (_, rest, phase, message) => {
    expect(decideBackup(view(object('new', { ...SPEC, since: 'old' }), rest))).toEqual({ status: { phase, message } });
  });

  test.each([
    [job(undefined, { waiting: { message: 'secret "s3" not found' } }), { phase: 'Pending', message: /not found$/ }],
    [
      job('Failed', { terminated: { exitCode: 1, message: 'x: 1\nerror: full\n' } }),
      { phase: 'Failed', message: /^full$/ },
    ],
    [job('Failed', { terminated: { exitCode: 137, reason: 'OOMKilled' } }), { phase: 'Failed', message: /OOMKilled/ }],
  ])('says what its pod says: %#', (backup, { phase, message }) => {
    const { status } = decideBackup(view(object('new', SPEC), { jobs: { backup } }));
    expect(status).toMatchObject({ phase, message: expect.stringMatching(message) });
  });

  test('that has ended does not run again when its Job is gone', () => {
    expect(decideBackup(view(object('old', SPEC, COMPLETE)))).toEqual({ status: COMPLETE });
  });
});

describe('deleting a Backup', () => {
  const doomed = (status, cleanPolicy = 'Delete') => object('old', { ...SPEC, cleanPolicy }, status, DELETING);
  const RELEASE = { kind: 'set-finalizer', isWanted: false };

  test('deletes its files, also without the cluster, and only then lets it go', () => {
    const { args } = containerOf(decideBackup(view(doomed(COMPLETE), { cluster: undefined })));
    expect(args).toEqual(['backup', '--storage=local:///backup/db/old', '--delete']);
    expect(decideBackup(view(doomed(COMPLETE), { jobs: { clean: job('Failed', {}) } })).action).toBeUndefined();
    expect(decideBackup(view(doomed(COMPLETE), { jobs: { clean: job('Complete', {}) } })).action).toEqual(RELEASE);
  });

  test('keeps its files under Retain', () => {
    expect(decideBackup(view(doomed(COMPLETE, 'Retain'))).action).toEqual(RELEASE);
  });

  test('that failed spares a finished backup in its place', () => {
    expect(containerOf(decideBackup(view(doomed({ ...COMPLETE, phase: 'Failed' })))).args).toContain('--unfinished');
  });

  test('that is running stops its Job first', () => {
    const jobs = { backup: job(undefined, { running: {} }) };
    expect(decideBackup(view(doomed({ ...COMPLETE, phase: 'Running' }), { jobs })).action.kind).toBe('delete-job');
  });

  test.each([
    { backups: [object('user', { ...SPEC, since: 'old' }, COMPLETE)] },
    { restores: [object('user', { cluster: 'db', backup: 'old' }, { ...COMPLETE, phase: 'Running' })] },
  ])('waits for those who need its files: %#', (rest) => {
    expect(decideBackup(view(doomed(COMPLETE), rest))).toEqual({
      status: { ...COMPLETE, message: 'Its files are still needed by user' },
    });
  });
});

test('a Restore waits for a Ready cluster, and then reads the files of its Backup', () => {
  const restore = object('again', { cluster: 'db', backup: 'old' });
  const backups = [object('old', SPEC, COMPLETE)];
  expect(decideRestore(view(restore, { backups, cluster: { ...CLUSTER, status: {} } })).action).toBeUndefined();
  const { args } = containerOf(decideRestore(view(restore, { backups })));
  expect(args.slice(0, 2)).toEqual(['restore', '--storage=local:///backup/db/old']);
});

describe('a BackupSchedule', () => {
  const day = (number, time = '03:00') => `2030-01-${String(number).padStart(2, '0')}T${time}:00Z`;
  const made = (number, phase, labels = { [SCHEDULE_LABEL]: 'nightly' }) =>
    object(`day${number}`, SPEC, { phase }, { labels, creationTimestamp: day(number) });
  const decide = (now, backups, spec = {}, status?) =>
    decideSchedule({
      schedule: object('nightly', { schedule: '0 3 * * *', backupTemplate: SPEC, ...spec }, status),
      backups,
      restores: [],
      nowMs: Date.parse(now),
    });
  const expired = (...args) => decide(day(9, '04:00'), ...args).expired.map(({ metadata }) => metadata.name);

  test('starts one backup when it is due, however many were missed', () => {
    expect(decide(day(1, '02:59'), []).created).toBeUndefined();
    const { created, status } = decide(day(5, '12:00'), []);
    expect(created).toMatchObject({ metadata: { name: 'nightly-20300105-030000' }, spec: { cleanPolicy: 'Delete' } });
    expect(decide(day(6, '02:00'), [], {}, status).created).toBeUndefined();
    expect(decide(day(6, '03:01'), [], {}, status).created).toBeDefined();
  });

  test('starts none while it is paused, or while its last one runs', () => {
    expect(decide(day(5), [], { pause: true }).created).toBeUndefined();
    expect(decide(day(5, '04:00'), [made(4, 'Running')]).created).toBeUndefined();
  });

  test('keeps maxBackups complete ones, however many have failed since, and touches no other', () => {
    const complete = [1, 2, 3].map((number) => made(number, 'Complete'));
    const backups = [...complete, made(4, 'Failed'), made(5, 'Failed'), made(6, 'Complete', {})];
    expect(expired(backups, { maxBackups: 2 })).toEqual(['day4', 'day1']);
  });

  test('keeps the latest complete one beyond maxReservedTime', () => {
    expect(expired([made(1, 'Complete'), made(2, 'Complete')], { maxReservedTime: '24h' })).toEqual(['day1']);
  });

  test('names a schedule that is no cron expression', () => {
    expect(() => decide(day(1), [], { schedule: 'at night' })).toThrow(/^spec\.schedule: /);
  });
});
