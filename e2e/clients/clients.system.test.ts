import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, test } from 'vitest';
import { startTestPlayground } from '../playground.fixture.ts';
import { installConnectorJ, installed, run } from './programs.fixture.ts';

const INSTALL_TIMEOUT_MS = 600_000;

const playground = await startTestPlayground({ tikv: 1, tiflash: 0 });
afterAll(() => playground.stop());

/** A copy of one language's programs, beside their packages. */
async function prepare(language, manifest, install) {
  const copy = (folder) => cpSync(join(import.meta.dirname, language), folder, { recursive: true });
  const folder = await installed(language, manifest, (options) => {
    copy(options.cwd);
    return install(options);
  });
  copy(folder);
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

for (const name of ['mysql2', 'Drizzle', 'TypeORM', 'Sequelize', 'Knex']) {
  testClient(name, node, [process.execPath, `${name.toLowerCase()}.js`]);
}
testClient('PyMySQL with SQLAlchemy', python, ['venv/bin/python', 'with_sqlalchemy.py']);
testClient('Django', python, ['venv/bin/python', 'with_django.py']);
testClient('Go driver', go, ['go', 'run', '.']);
testClient('Connector/J', installConnectorJ, [
  'java',
  '--class-path',
  '*',
  join(import.meta.dirname, 'java/ConnectorJ.java'),
]);
