/** `tideline backup` and `restore` as processes, with an S3 server from npm. */
import { spawn } from 'node:child_process';
import { rmSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { installed, run } from '../clients/programs.fixture.ts';
import { eventually, startTestPlayground, TIDELINE, temporaryFolder } from '../playground.fixture.ts';
import { connect, freePort } from '../sql/sql.fixture.ts';
import { createBank, startTransfers, TOTAL } from './bank.fixture.ts';

const S3_SERVER = 's3rver@3.7.1';
const env = {
  ...process.env,
  AWS_ACCESS_KEY_ID: 'S3RVER',
  AWS_SECRET_ACCESS_KEY: 'S3RVER',
  AWS_EC2_METADATA_DISABLED: 'true',
};

async function startS3() {
  const cwd = await installed('s3', S3_SERVER, (options) =>
    run('npm', ['install', '--ignore-scripts', '--prefix', '.', S3_SERVER], options),
  );
  const [port, folder] = [await freePort(), temporaryFolder()];
  const flags = [
    '--address=127.0.0.1',
    `--port=${port}`,
    `--directory=${folder}`,
    '--silent',
    '--configure-bucket',
    'backups',
  ];
  const server = spawn(process.execPath, ['node_modules/s3rver/bin/s3rver.js', ...flags], { cwd, stdio: 'ignore' });
  onTestFinished(() => {
    server.kill();
    rmSync(folder, { recursive: true, force: true });
  });
  const endpoint = `http://127.0.0.1:${port}`;
  await eventually(async () => (await fetch(`${endpoint}/backups`)).ok);
  return endpoint;
}

test('a backup to S3 during transfers restores with the exact total', { timeout: 400_000 }, async () => {
  const storage = `--storage=s3://backups/nightly/1?endpoint=${await startS3()}`;
  const playground = await startTestPlayground({ tikv: 1, tiflash: 0 });
  onTestFinished(() => playground.stop());
  const tideline = async (...args) =>
    String(await run(process.execPath, [TIDELINE, ...args, storage, `--pd=${playground.pdAddress}`], { env }));
  const connection = await connect(playground.port);
  await createBank(connection);
  const stop = startTransfers(connection);
  expect(JSON.parse(await tideline('backup', '--db=test'))).toMatchObject({ tables: 1, keys: 1200 });
  expect(await stop()).toBeGreaterThan(0);
  await expect(tideline('restore')).rejects.toThrow('restore failed: the table test.account already exists');

  await connection.query('DROP TABLE account');
  await tideline('restore');
  expect(await connection.rows('SELECT SUM(balance), MIN(balance) < 100 FROM account')).toEqual([[TOTAL, '1']]);
  await connection.query('ADMIN CHECK TABLE account');
  await tideline('backup', '--delete', '--unfinished');
  await expect(tideline('restore')).rejects.toThrow('already exists');
  await tideline('backup', '--delete');
  await expect(tideline('restore')).rejects.toThrow('holds no finished backup');
});
