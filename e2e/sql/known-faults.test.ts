/** Statements that TiDB has got wrong, from a list that is kept outside the project. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { startSqlCluster } from './sql.fixture.ts';

const CASES = join(import.meta.dirname, '../../../shared/cases/mysql-behaviour.json');

const cluster = await startSqlCluster();
afterAll(() => cluster.stop());

test.skipIf(!existsSync(CASES))('each case returns the rows that MariaDB returns', async () => {
  for (const { name, setup, query, rows } of JSON.parse(readFileSync(CASES, 'utf8'))) {
    const connection = await cluster.connect();
    for (const sql of setup) await connection.query(sql);
    expect(await connection.rows(query), name).toEqual(rows);
    await connection.end();
  }
});
