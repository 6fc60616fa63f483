/** `node e2e/clients/differential/main.ts [STATEMENTS] [SEED]` compares Tideline with Debian's MariaDB. */
import { startSqlCluster } from '../../sql/sql.fixture.ts';
import { startMariadb } from '../programs.fixture.ts';
import { compareServers, type Difference } from './compare.ts';

const [statements = 100_000, seed = 1] = process.argv.slice(2).map(Number);
const [tideline, mariadb] = await Promise.all([startSqlCluster(), startMariadb()]);
const print = (difference: Difference): void => console.log(JSON.stringify(difference));
try {
  const { errors, differences } = await compareServers(tideline.port, mariadb.port, seed, statements, print);
  console.log(`${statements} statements, ${errors} refused alike, ${differences.length} answered differently`);
  process.exitCode = differences.length === 0 ? 0 : 1;
} finally {
  await Promise.all([tideline.stop(), mariadb.stop()]);
}
