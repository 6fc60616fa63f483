/**
 * `npm run record`: stores `contents.sql` with this release, and keeps the data folder and a backup for
 * later releases to open. The servers are killed, so the folder also holds logs to replay and a transaction to undo.
 */
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { VERSION } from '../../components/lib/host/version.ts';
import { metricTotal } from '../bench/support/figures.ts';
import { eventually, startTestPlayground, TIDELINE } from '../playground.fixture.ts';
import { replicateToTiflash } from '../sql/query/inspect.fixture.ts';
import { connect } from '../sql/sql.fixture.ts';

const target = join(import.meta.dirname, VERSION);
if (existsSync(join(target, 'data.tar.gz'))) throw new Error(`release ${VERSION} has been recorded already`);
mkdirSync(target, { recursive: true });

const set = {
  'tiflash.profiles.default.dt_segment_stable_pack_rows': 64,
  'tiflash.profiles.default.dt_segment_delta_limit_rows': 64,
};
const playground = await startTestPlayground({ tikv: 3, tiflash: 1, portOffset: 4000, set });
try {
  const loader = await connect(playground.port, { multipleStatements: true });
  await loader.query(readFileSync(join(import.meta.dirname, 'contents.sql'), 'utf8'));
  await loader.end();
  // A restart moves what there is so far into RocksDB's sorted files.
  await playground.reopen();
  const sql = await connect(playground.port, { multipleStatements: true, database: 'shop' });
  await sql.query('SPLIT TABLE reading BY (100)');
  await replicateToTiflash(sql, ['reading', 'kinds'], 1);
  const { statusAddress } = playground.server('tiflash-0');
  await eventually(async () => (await metricTotal([statusAddress], /^tiflash_storage_rows\{type="stable"/)) >= 400);
  await sql.query('UPDATE reading SET value = -value WHERE id % 100 = 0; DELETE FROM reading WHERE id = 1');
  const backup = ['backup', `--pd=${playground.pdAddress}`, `--storage=local://${join(target, 'backup')}`];
  execFileSync(process.execPath, [TIDELINE, ...backup]);
  await sql.query('BEGIN; SELECT * FROM customer FOR UPDATE; DELETE FROM visit');
  await Promise.all(playground.servers.map(({ name }) => playground.kill(name)));
  const folders = playground.servers.filter(({ role }) => role !== 'tidb').map(({ name }) => name);
  // RocksDB's own log is of no use to it, and names this machine's paths.
  const flags = ['--exclude=LOG*', '--owner=0', '--group=0', '--numeric-owner', '-C', playground.dir];
  execFileSync('tar', ['-czf', join(target, 'data.tar.gz'), ...flags, ...folders]);
} finally {
  await playground.stop();
}
