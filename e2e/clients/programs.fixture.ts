/** Other people's programs, run as a user would run them. */
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { eventually } from '../playground.fixture.ts';
import { connect, freePort } from '../sql/sql.fixture.ts';

const TIMEOUT_MS = 600_000;
const CONNECTOR_J = 'com.mysql:mysql-connector-j:9.4.0';

/** Returns what the program printed, and throws with all of its output if it fails. */
export async function run(program, args, { input = undefined, ...options } = {}) {
  const child = spawn(program, args.map(String), { timeout: TIMEOUT_MS, ...options });
  // A program that fails early does not read the rest.
  child.stdin.on('error', () => {}).end(input);
  const [output, errors, [code]] = await Promise.all([
    buffer(child.stdout),
    buffer(child.stderr),
    once(child, 'close'),
  ]);
  if (code !== 0) throw new Error(`${program} ${args.join(' ')} failed (${code}):\n${output.subarray(-4000)}${errors}`);
  return output;
}

/** A folder outside the checkout in which `install` has run. That happens once for each `manifest`. */
export async function installed(name, manifest, install) {
  const folder = join(
    tmpdir(),
    `tideline-clients-${name}-${createHash('sha256').update(manifest).digest('hex').slice(0, 12)}`,
  );
  const marker = join(folder, 'installed');
  if (existsSync(marker)) return folder;
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  await install({ cwd: folder });
  writeFileSync(marker, '');
  return folder;
}

/** The folder that holds its jar. */
export function installConnectorJ() {
  const args = ['--batch-mode', '--quiet', 'dependency:copy', `-Dartifact=${CONNECTOR_J}`, '-DoutputDirectory=.'];
  return installed('connector-j', CONNECTOR_J, (options) => run('mvn', args, options));
}

/** `mariadb` or `mariadb-dump`, as root. */
export function runClient(program, port, args, input = undefined) {
  return run(program, ['--no-defaults', '--host=127.0.0.1', `--port=${port}`, '--user=root', ...args], { input });
}

/** Debian's MariaDB on a free port, with its data in a temporary folder. */
export async function startMariadb() {
  const folder = mkdtempSync(join(tmpdir(), 'tideline-mariadb-'));
  const port = await freePort();
  const common = ['--no-defaults', `--datadir=${folder}`, `--user=${userInfo().username}`, '--innodb-log-file-size=8M'];
  await run('mariadb-install-db', [...common, '--auth-root-authentication-method=normal', '--skip-test-db']);
  const flags = [
    `--port=${port}`,
    '--bind-address=127.0.0.1',
    `--socket=${folder}/socket`,
    '--innodb-flush-log-at-trx-commit=0',
  ];
  const server = spawn('mariadbd', [...common, ...flags], {
    stdio: 'ignore',
    env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` },
  });
  await (await eventually(() => connect(port, { database: undefined }))).end();
  return {
    port,
    pid: server.pid,
    async stop() {
      server.kill('SIGKILL');
      await once(server, 'exit');
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
