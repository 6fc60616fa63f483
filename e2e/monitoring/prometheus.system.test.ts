/** Prometheus scrapes a playground under load. The operator's dashboard is tested in e2e/kubernetes. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startTestPlayground } from '../playground.fixture.ts';
import { RULES, startPrometheus } from './prometheus.fixture.ts';

const PATIENCE = { timeout: 90_000, interval: 1000 };
const EMPTY_WHEN_WELL = ['Write stalls'];
const MAX_LOAD_ROWS = 5000;

test('promtool accepts the rules, and their unit tests pass', () => {
  const promtool = (...args) => execFileSync('promtool', args, { encoding: 'utf8' });
  expect(promtool('check', 'rules', '--lint-fatal', RULES)).toContain('SUCCESS');
  expect(promtool('test', 'rules', join(import.meta.dirname, 'alerts.promtool.yaml'))).toContain('SUCCESS');
});

describe('a playground under load', () => {
  let playground = null;
  let prometheus = null;
  let load = null;
  let isLoading = true;

  /** Writes that split Regions, reads, and statements that fail. */
  async function applyLoad() {
    const connection = await playground.connect();
    await connection.query('CREATE DATABASE shop');
    await connection.query('CREATE TABLE shop.item (id INT PRIMARY KEY, body VARCHAR(2000))');
    await connection.query('ALTER TABLE shop.item SET TIFLASH REPLICA 1');
    for (let id = 0; isLoading && id < MAX_LOAD_ROWS; id++) {
      await connection.beginTransaction();
      await connection.query('INSERT INTO shop.item VALUES (?, ?)', [id, 'x'.repeat(2000)]);
      await connection.commit();
      await connection.query('SELECT COUNT(*) FROM shop.item');
      await connection.query('SELECT /*+ READ_FROM_STORAGE(TIFLASH[item]) */ SUM(id) FROM shop.item');
      await expect(connection.query('SELECT * FROM shop.missing')).rejects.toMatchObject({ errno: 1146 });
      await sleep(50);
    }
    await connection.end();
  }

  beforeAll(async () => {
    playground = await startTestPlayground({
      tiflash: 1,
      set: {
        'tikv.coprocessor.region-split-size': '64KiB',
        'tiflash.profiles.default.dt_segment_delta_limit_rows': 10,
      },
    });
    const targets = playground.servers.map(({ role, name, statusAddress }) => ({
      targets: [statusAddress],
      labels: { namespace: 'local', tidb_cluster: 'playground', component: role, instance: name },
    }));
    prometheus = await startPrometheus([{ job_name: 'tideline', static_configs: targets }]);
    load = applyLoad();
  });

  afterAll(async () => {
    isLoading = false;
    await Promise.allSettled([load]);
    await Promise.all([prometheus?.stop(), playground?.stop()]);
  });

  test.for(['overview', 'tidb', 'tikv', 'tiflash', 'pd'])(
    'gives every panel of the %s dashboard data',
    async (dashboard) => {
      const emptyPanels = async () => {
        const titles = await prometheus.emptyPanels(dashboard, { namespace: 'local', cluster: 'playground' });
        return titles.filter((title) => !EMPTY_WHEN_WELL.includes(title));
      };
      await expect.poll(emptyPanels, PATIENCE).toEqual([]);
    },
  );

  test('gives no panel data under the name of another cluster', async () => {
    const empty = await prometheus.emptyPanels('overview', { namespace: 'local', cluster: 'other' });
    expect(empty).toHaveLength(15);
  });

  test('fires the alerts of a store once it is stopped', async () => {
    isLoading = false;
    await load;
    const alerts = ['TidelineRegionsLackReplicas', 'TidelineServerDown', 'TidelineStoreDown'];
    const firing = async () => (await prometheus.firingAlerts()).filter((alert) => alerts.includes(alert));
    await expect.poll(firing, PATIENCE).toEqual([]);
    await playground.kill('tikv-2');
    await expect.poll(firing, PATIENCE).toEqual(alerts);
  });
});
