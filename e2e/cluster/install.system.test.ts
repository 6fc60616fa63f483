/** Getting Tideline, by each of the ways that there are, under the oldest Node that it starts from. */
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import mysql from 'mysql2/promise';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { isLong, randomPortOffset, temporaryFolder } from '../playground.fixture.ts';
import { launch } from './command.fixture.ts';

const SLOW = { timeout: 400_000 };
const root = temporaryFolder();
const clone = join(root, 'clone');
let env: NodeJS.ProcessEnv;

const run = (cwd: string, program: string, ...args: string[]) =>
  execFileSync(program, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' }).trim();

beforeAll(() => {
  env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|command|config_local_prefix)/.test(name)),
  );
  const oldNode = run(root, 'npx', '--yes', '--package=node@20', '--', 'node', '-p', 'process.execPath');
  env = { ...env, PATH: dirname(oldNode) + delimiter + env.PATH, XDG_CACHE_HOME: join(root, 'cache') };
  run(root, 'git', 'clone', '--quiet', join(import.meta.dirname, '../..'), clone);
}, SLOW.timeout);
afterAll(() => rmSync(root, { recursive: true }), SLOW.timeout);

async function expectSql(cwd: string, ...command: string[]) {
  const offset = randomPortOffset();
  const playground = launch([...command, `--port-offset=${offset}`], { cwd, env });
  await playground.prints('Tideline is ready', SLOW.timeout);
  const sql = await mysql.createConnection({ host: '127.0.0.1', port: 4000 + offset, user: 'root', database: 'test' });
  await sql.query('CREATE TABLE t AS SELECT 1 AS a');
  expect((await sql.query('SELECT a FROM t'))[0]).toEqual([{ a: 1 }]);
  await sql.end();
  playground.signalGroup('SIGINT');
  await playground.ended;
}

function install(name: string, source: string): string {
  const folder = join(root, name);
  mkdirSync(folder);
  run(folder, 'npm', 'install', '--no-audit', '--prefix', folder, source);
  return folder;
}

test('in a fresh clone, npm start alone ends in a cluster that answers SQL', SLOW, async () => {
  expect(run(clone, 'node', '--version')).toMatch(/^v20\./);
  await expectSql(clone, 'npm', 'start', '--');
  expect(run(clone, 'git', 'status', '--porcelain')).toBe('');
});

test('importing a clone that is not built says what to do', () => {
  expect(() => run(clone, 'node', '--input-type=module', '-e', "import 'tideline'")).toThrow(/needs `npm run build`/);
});

test("from npm pack's tarball, the command and the import both run", SLOW, async () => {
  const tarball = run(clone, 'npm', 'pack', '--silent').split('\n').at(-1) ?? '';
  const folder = install('from-tarball', join(clone, tarball));
  await expectSql(folder, 'npx', 'tideline', 'playground');
  const program = `import { startPlayground } from 'tideline';
    const playground = await startPlayground({ dir: 'imported', tikv: 1, portOffset: ${randomPortOffset()} });
    console.log(playground.servers.at(-1).name);
    await playground.stop();`;
  writeFileSync(join(folder, 'program.mjs'), program);
  expect(run(folder, 'node', 'program.mjs')).toBe('tidb-0');
});

test.runIf(isLong)('from a git URL, the command runs', SLOW, async () => {
  await expectSql(install('from-git', `git+file://${clone}`), 'npx', 'tideline', 'playground');
});
