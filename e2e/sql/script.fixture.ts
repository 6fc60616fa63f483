/**
 * Script tests: files of statements, each followed by what it must answer.
 *
 *     # A comment.
 *     INSERT INTO t VALUES (1, 'a');
 *     > affected 1
 *     SELECT * FROM t;
 *     > 1 | a
 *     @other DROP TABLE missing;
 *     > error 1051: Unknown table 'test.missing'
 *
 * A statement ends with a semicolon at the end of a line. `@name` runs it on another connection, which logs in as the
 * user `name` if the script has created one. `@header` also prints the column names. Each script starts in an empty
 * database `test`. Write the statements, run with UPDATE_SCRIPTS=1 to fill in the answers, and read them.
 */
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runScript } from './run-script.fixture.ts';
import { type SqlCluster, startSqlCluster } from './sql.fixture.ts';

/** Makes a test of each `.sql` file in the folder. */
export function testScripts(folder, options = {}) {
  let cluster: SqlCluster;
  beforeAll(async () => {
    cluster = await startSqlCluster(options);
  });
  afterAll(() => cluster.stop());
  for (const name of readdirSync(folder).filter((file) => file.endsWith('.sql'))) {
    test(name, async () => {
      const path = join(folder, name);
      const script = readFileSync(path, 'utf8');
      const answered = await runScript(cluster.port, script);
      if (process.env.UPDATE_SCRIPTS) writeFileSync(path, answered);
      else expect(answered).toBe(script);
    });
  }
}
