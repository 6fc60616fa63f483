import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { createBank, startTransfers, TOTAL } from '../backup/bank.fixture.ts';
import { isLong, startTestPlayground } from '../playground.fixture.ts';
import { connect } from '../sql/sql.fixture.ts';
import { installConnectorJ, installed, run } from './programs.fixture.ts';

const PACKAGES = ['pyspark==4.0.1', 'PyMySQL==1.2.4'];

test.runIf(isLong)(
  "Spark's sum during transfers is exact, and its writes are all or nothing",
  { timeout: 900_000 },
  async () => {
    const cwd = await installed('spark', PACKAGES.join(), async (options) => {
      await run('python3', ['-m', 'venv', 'venv'], options);
      await run('venv/bin/pip', ['install', '--quiet', ...PACKAGES], options);
    });
    const playground = await startTestPlayground({ tikv: 1, tiflash: 0 });
    onTestFinished(() => playground.stop());
    const connection = await connect(playground.port);
    await createBank(connection);
    await connection.query('CREATE TABLE band (id BIGINT PRIMARY KEY, total BIGINT)');
    const settings = [
      'spark.ui.enabled=false',
      'spark.sql.shuffle.partitions=2',
      `spark.driver.extraClassPath=${await installConnectorJ()}/*`,
    ];
    const env = {
      ...process.env,
      PYTHONPATH: join(import.meta.dirname, '../../examples/spark'),
      PYTHONDONTWRITEBYTECODE: '1',
      SPARK_LOCAL_IP: '127.0.0.1',
      PYSPARK_SUBMIT_ARGS: `--master local[2] ${settings.map((setting) => `--conf ${setting}`).join(' ')} pyspark-shell`,
      PATH: `${cwd}/venv/bin:${process.env.PATH}`,
    };
    const stop = startTransfers(connection);
    const output = await run('python', [join(import.meta.dirname, 'python/with_spark.py'), playground.port], {
      cwd,
      env,
    });
    expect(await stop()).toBeGreaterThan(0);
    expect(String(output)).toContain(`total ${TOTAL} from 6 partitions`);
    expect(await connection.rows('SELECT SUM(total), COUNT(*) FROM band')).toEqual([[TOTAL, String(6 + 11)]]);
    expect(await connection.rows('SHOW TABLES')).toEqual([['account'], ['band']]);
    await connection.end();
  },
);
