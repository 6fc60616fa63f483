/** Drivers and ORMs of four languages create a schema, migrate it, read it back and run transactions. */
import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, test } from 'vitest';
import { startTestPlayground } from '../playground.fixture.ts';
import { run } from './programs.fixture.ts';

const CONNECTOR_J = 'com.mysql:mysql-connector-j:9.4.0';
const INSTALL_TIMEOUT_MS = 600_000;

const playground = await startTestPlayground({ tikv: 1, tiflash: 0 });
afterAll(() => playground.stop());

/** A copy of one language's programs outside the checkout. Its packages are installed once for each `manifest`. */
async function prepare(language, manifest, install) {
  const folder = join(
    tmpdir(),
    `tideline-clients-${language}-${createHash('sha256').update(manifest).digest('hex').slice(0, 12)}`,
  );
  const marker = join(folder, 'installed');
  if (!existsSync(marker)) rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  cpSync(join(import.meta.dirname, language), folder, { recursive: true });
  if (!existsSync(marker)) await install({ cwd: folder });
  writeFileSync(marker, '');
  return folder;
}

const read = (path) => readFileSync(join(import.meta.dirname, path), 'utf8');

function testClient(name, folderOf, command) {
  test(name, { timeout: INSTALL_TIMEOUT_MS }, async () => {
    const cwd = await folderOf();
    const database = name.toLowerCase().replace(/\W+/g, '_');
    const connection = await playground.connect();
    await connection.query(`CREATE DATABASE ${database}`);
    await connection.end();
    await run(command[0], [...command.slice(1), playground.port, database], { cwd });
  });
}

const node = () =>
  prepare('node', read('node/package-lock.json'), (options) => run('npm', ['ci', '--ignore-scripts'], options));
const python = () =>
  prepare('python', read('python/requirements.txt'), async (options) => {
    await run('python3', ['-m', 'venv', 'venv'], options);
    await run('venv/bin/pip', ['install', '--quiet', '--requirement', 'requirements.txt'], options);
  });
const go = () => prepare('go', read('go/go.sum'), (options) => run('go', ['mod', 'download'], options));
const java = () =>
  prepare('java', CONNECTOR_J, (options) =>
    run(
      'mvn',
      ['--batch-mode', '--quiet', 'dependency:copy', `-Dartifact=${CONNECTOR_J}`, '-DoutputDirectory=lib'],
      options,
    ),
  );

for (const name of ['mysql2', 'Drizzle', 'TypeORM', 'Sequelize', 'Knex']) {
  testClient(name, node, [process.execPath, `${name.toLowerCase()}.js`]);
}
testClient('PyMySQL with SQLAlchemy', python, ['venv/bin/python', 'with_sqlalchemy.py']);
testClient('Django', python, ['venv/bin/python', 'with_django.py']);
testClient('Go driver', go, ['go', 'run', '.']);
testClient('Connector/J', java, ['java', '--class-path', 'lib/*', 'ConnectorJ.java']);
