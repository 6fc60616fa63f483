/**
 * What each release stored still opens. A release's folder holds its data, its backup, and in `answers.sql` a script
 * that both must answer. None of these files may ever change; `record.ts` makes those of a new release.
 */
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { eventually, startTestPlayground, TIDELINE, temporaryFolder } from '../playground.fixture.ts';
import { runScript } from '../sql/run-script.fixture.ts';
import { connect } from '../sql/sql.fixture.ts';

const releases = readdirSync(import.meta.dirname).filter((name) => /^\d/.test(name));
const TOTALS =
  'SELECT COUNT(*), SUM(value), (SELECT CONCAT(doc, exact, moment, later) FROM kinds WHERE id = 1) FROM reading';

async function start(options) {
  const playground = await startTestPlayground(options);
  onTestFinished(() => playground.stop());
  return playground;
}

describe.each(releases)('release %s', (release) => {
  const fileOf = (name) => join(import.meta.dirname, release, name);

  async function expectAnswers({ port }) {
    const script = readFileSync(fileOf('answers.sql'), 'utf8');
    const answered = await runScript(port, script);
    if (process.env.UPDATE_SCRIPTS === release) writeFileSync(fileOf('answers.sql'), answered);
    else expect(answered).toBe(script);
    const root = await connect(port, { database: 'shop' });
    expect(Number((await root.query('INSERT INTO kinds () VALUES ()'))[0].insertId)).toBeGreaterThan(2);
    const clerk = await connect(port, {
      user: 'clerk',
      password: 'kept secret',
      database: 'shop',
      allowPublicKeyRetrieval: true,
    });
    expect(await clerk.errno('SELECT * FROM spending')).toBeUndefined();
    expect(await clerk.errno('DELETE FROM visit')).toBe(1142);
    for (const client of [root, clerk]) client.destroy();
  }

  test('its data folder opens whole, in rows and in columns', async () => {
    const dir = temporaryFolder();
    execFileSync('tar', ['-xzf', fileOf('data.tar.gz'), '-C', dir]);
    const playground = await start({ dir, tiflash: 1 });
    const sql = await connect(playground.port, { database: 'shop' });
    await sql.query("SET tidb_isolation_read_engines = 'tikv'");
    const fromRows = await sql.rows(TOTALS);
    await sql.query("SET tidb_isolation_read_engines = 'tiflash'");
    expect(await eventually(() => sql.rows(TOTALS))).toEqual(fromRows);
    sql.destroy();
    await expectAnswers(playground);
    // No replica was rebuilt from another, which would hide that its own files had not been read.
    for (const { name } of playground.servers) {
      expect(readFileSync(join(dir, `${name}.log`), 'utf8')).not.toMatch(/installed a snapshot|"level":"error"/);
    }
  });

  test('its backup restores whole', async () => {
    const playground = await start({ tikv: 1 });
    const restore = ['restore', `--pd=${playground.pdAddress}`, `--storage=local://${fileOf('backup')}`];
    execFileSync(process.execPath, [TIDELINE, ...restore], { stdio: 'pipe' });
    await expectAnswers(playground);
  });
});
