import { once } from 'node:events';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import mysql from 'mysql2/promise';
import { afterAll, describe, expect, test } from 'vitest';
import { isRunning, randomPortOffset, temporaryFolder } from '../playground.fixture.ts';
import { tideline } from './command.fixture.ts';

const root = temporaryFolder();
afterAll(() => rmSync(root, { recursive: true }));

async function freeOffset(): Promise<number> {
  for (;;) {
    const offset = randomPortOffset();
    const probe = createServer().listen(2379 + offset, '127.0.0.1');
    if (
      await once(probe, 'listening').then(
        () => once(probe.close(), 'close'),
        () => false,
      )
    )
      return offset;
  }
}

test('the playground runs, names a folder in use, stops on Ctrl-C, and opens its data again', async () => {
  const [dir, offset] = [join(root, 'a folder'), await freeOffset()];
  const play = (portOffset: number, ...flags: string[]) =>
    tideline('playground', '--dir', dir, `--port-offset=${portOffset}`, ...flags);
  const connect = (portOffset: number) =>
    mysql.createConnection({ host: '127.0.0.1', port: 4000 + portOffset, user: 'root', database: 'test' });
  const manifest = () => JSON.parse(readFileSync(join(dir, 'playground.json'), 'utf8')).servers;

  const first = play(offset, '--tikv=4', '--set', 'tikv.no-such-key=1');
  await first.prints(`mysql --host 127.0.0.1 --port ${4000 + offset} --user root`);
  expect(first.output.stderr).toBe('tikv has no setting no-such-key; it is ignored\n');
  const servers = manifest();
  expect(servers[1]).toEqual({
    role: 'tikv',
    name: 'tikv-0',
    pid: expect.any(Number),
    address: `127.0.0.1:${20160 + offset}`,
    statusAddress: `127.0.0.1:${20180 + offset}`,
    command: expect.arrayContaining([process.execPath, 'tikv']),
  });
  for (const { statusAddress } of servers) {
    expect(await (await fetch(`http://${statusAddress}/metrics`)).text()).toContain('process_resident_memory_bytes');
  }
  const sql = await connect(offset);
  await sql.query('CREATE TABLE kept AS SELECT 42 AS answer');
  await sql.end();

  const otherOffset = await freeOffset();
  expect(await play(otherOffset).ended).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(`the data folder ${dir} is in use`),
  });
  const [, , ...storeFlags] = servers[1].command;
  expect(await tideline(...storeFlags, `--status-addr=127.0.0.1:${20180 + otherOffset}`).ended).toMatchObject({
    status: 1,
    stderr: `error: cannot open the data folder ${join(dir, 'tikv-0')}: another process is using it\n`,
  });

  first.signalGroup('SIGINT');
  expect((await first.ended).status).toBe(0);
  expect(servers.filter(({ pid }) => isRunning(pid))).toEqual([]);

  const second = play(otherOffset);
  await second.prints('Tideline is ready');
  expect(manifest().map(({ name }) => name)).toEqual(servers.map(({ name }) => name));
  const again = await connect(otherOffset);
  expect((await again.query('SELECT answer FROM kept'))[0]).toEqual([{ answer: 42 }]);
  await again.end();
  second.child.kill('SIGTERM');
  expect((await second.ended).status).toBe(0);
});

test('a busy port is named, and nothing is started', async () => {
  const offset = await freeOffset();
  const squatter = createServer().listen(20161 + offset, '127.0.0.1');
  const { status, stderr } = await tideline('playground', `--dir=${join(root, 'busy')}`, `--port-offset=${offset}`)
    .ended;
  squatter.close();
  expect([status, stderr]).toEqual([
    1,
    `error: port ${20161 + offset}, which tikv-1 needs, is in use; free it, or pass --port-offset\n`,
  ]);
});

describe('start-up stops with the name of', () => {
  const config = (text: string | Buffer) => {
    const path = join(root, 'config.toml');
    writeFileSync(path, text);
    return `--config=${path}`;
  };
  const badLevel = '[log]\r\nlevel = "loud"\r\n';

  test.each([
    ['an unknown flag', () => ['tikv', '--adr=x'], "unknown option '--adr=x'"],
    ['a flag with a wrong value', () => ['tikv', '--addr=nowhere'], 'invalid value "nowhere" for --addr'],
    [
      'a wildcard that others would be told',
      () => ['pd', '--client-urls=0.0.0.0:2379'],
      'advertise-client-urls is needed',
    ],
    [
      'a key with a wrong value',
      () => ['tikv', config('[coprocessor]\nregion-split-size = "big"')],
      'invalid value "big" for coprocessor.region-split-size',
    ],
    ['a key in a file with a byte-order mark', () => ['tikv', config(`\uFEFF${badLevel}`)], 'for log.level'],
    ['a key in a UTF-16 file', () => ['tikv', config(Buffer.from(`\uFEFF${badLevel}`, 'utf16le'))], 'for log.level'],
    ['the line where a file is not TOML', () => ['pd', config('name = "a"\n[oops')], 'config.toml, line 2'],
    [
      'a certificate without its key',
      () => ['pd', '--set=security.cert-path=a.crt'],
      'TLS also needs security.cacert-path and security.key-path',
    ],
    ['a count out of range', () => ['playground', '--tikv=0'], '--tikv must be from 1 to 20'],
    ['a role that does not exist', () => ['playground', '--set=tikk.a=1'], 'not "tikk.a=1"'],
  ])('%s', async (_name, args, message) => {
    expect(await tideline(...args()).ended).toMatchObject({ status: 1, stderr: expect.stringContaining(message) });
  });

  test("a playground's wrong setting", async () => {
    const flags = [`--dir=${join(root, 'wrong')}`, `--port-offset=${await freeOffset()}`, '--tikv=1', '--tidb=0'];
    expect(await tideline('playground', ...flags, '--set=pd.replication.max-replicas=many').ended).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('pd-0: invalid value "many" for replication.max-replicas'),
    });
  });
});
