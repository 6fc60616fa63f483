/** The Backup, Restore and BackupSchedule resources, on a cluster with mutual TLS. */
import { beforeAll, describe, expect, test } from 'vitest';
import { createBank, startTransfers, TOTAL } from '../backup/bank.fixture.ts';
import { useCluster } from './cluster.fixture.ts';
import { until } from './command.ts';
import { installOperator } from './kubernetes.fixture.ts';

describe('examples/backup', { timeout: 300_000 }, () => {
  const cluster = useCluster('backup', 'basic');
  beforeAll(() => installOperator());

  const storage = { volume: { claimName: 'backups' } };
  const apply = (kind, name, spec) =>
    cluster.applyText(JSON.stringify({ apiVersion: 'tideline.db/v1alpha1', kind, metadata: { name }, spec }));
  const ended = (kind, name) =>
    until(`the ${kind} ${name} to end`, async () => {
      const { status } = await cluster.get(kind, name);
      return ['Complete', 'Failed'].includes(status?.phase) && status;
    });

  test('a backup taken during transfers restores with the exact total', async () => {
    await cluster.kubectl('apply', '-f', 'examples/basic.yaml');
    await cluster.settle();
    await cluster.query('CREATE DATABASE bank');
    const connection = await cluster.connect({ database: 'bank' });
    await createBank(connection);
    const stopTransfers = startTransfers(connection);
    await cluster.kubectl('apply', '-f', 'examples/backup/backup.yaml');
    const status = await ended('Backup', 'first');
    expect(await stopTransfers()).toBeGreaterThan(0);
    await connection.end();
    expect(status).toMatchObject({ phase: 'Complete', path: 'local:///backup/first', tables: 1 });

    await cluster.query('DROP DATABASE bank');
    await cluster.kubectl('apply', '-f', 'examples/backup/restore.yaml');
    expect(await ended('Restore', 'first')).toMatchObject({ phase: 'Complete', commitTs: status.commitTs });
    await cluster.kubectl('wait', '--for=condition=Complete', 'restore/first');
    const sums = 'SELECT SUM(balance) AS total, MIN(balance) < 100 AS moved FROM bank.account';
    expect(await cluster.query('ADMIN CHECK TABLE bank.account', sums)).toEqual([{ total: TOTAL, moved: 1 }]);
  });

  test('a spec that names no storage, or changes it, is refused', async () => {
    await expect(apply('Backup', 'bad', { cluster: 'basic', storage: {} })).rejects.toThrow('one of s3 and volume');
    const moved = { cluster: 'basic', storage: { volume: { claimName: 'other' } } };
    await expect(apply('Backup', 'first', moved)).rejects.toThrow('storage cannot be changed');
    await cluster.kubectl('apply', '--dry-run=server', '-f', 'examples/backup/schedule.yaml');
  });

  test('a schedule makes backups, and deletes the old ones with their files', async () => {
    const spec = { schedule: '*/5 * * * * *', maxBackups: 1, backupTemplate: { cluster: 'basic', storage } };
    await apply('BackupSchedule', 'often', spec);
    const oldest = await until(
      'a backup',
      async () => (await cluster.get('BackupSchedule', 'often')).status?.lastBackup,
    );
    expect(await ended('Backup', oldest)).toMatchObject({ phase: 'Complete' });
    await until('it to be deleted', async () => !(await cluster.get('Backup', oldest)));
    await cluster.kubectl('delete', 'backupschedule', 'often');
    expect((await cluster.list('Backup')).length).toBeGreaterThan(1);

    await apply('Restore', 'gone', { cluster: 'basic', storage: { volume: { claimName: 'backups', prefix: oldest } } });
    const message = async () => (await cluster.get('Restore', 'gone')).status?.message;
    await expect.poll(message, { timeout: 120_000 }).toContain('holds no finished backup');
  });
});
