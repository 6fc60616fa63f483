/** The path of a new user: `helm install`, then `kubectl apply -f examples/basic.yaml`. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import mysql from 'mysql2/promise';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { startPrometheus } from '../monitoring/prometheus.fixture.ts';
import { useCluster } from './cluster.fixture.ts';
import { command } from './command.ts';
import { installOperator, isBed, operatorLog, ROOT } from './kubernetes.fixture.ts';
import { chartScrapeConfigs } from './scrape.fixture.ts';

const CHINOOK = join(ROOT, '../shared/data/chinook.sql');

describe('examples/basic.yaml', { timeout: 300_000 }, () => {
  const cluster = useCluster('basic', 'basic');
  beforeAll(() => installOperator());

  /** Every row of every table that the tests have made. */
  async function contents() {
    const databases = ['notes', ...(existsSync(CHINOOK) ? ['Chinook'] : [])];
    const rows = {};
    for (const database of databases) {
      for (const table of (await cluster.query(`SHOW TABLES FROM ${database}`)).flatMap(Object.values)) {
        rows[table] = await cluster.query(`SELECT * FROM ${database}.${table} ORDER BY 1, 2`);
      }
    }
    return rows;
  }

  test('becomes Ready, with its member and its store in the status', async () => {
    await cluster.kubectl('apply', '-f', 'examples/basic.yaml');
    await cluster.settle();
    const status = await cluster.status();
    expect(status.pd.leader).toMatchObject({ name: 'basic-pd-0', health: true });
    expect(Object.values(status.tikv.stores)).toMatchObject([{ podName: 'basic-tikv-0', state: 'Up' }]);
    expect(await cluster.kubectl('get', 'tc')).toMatch(/basic +True( +1){6} +Settled/);
  });

  test('takes writes from root with the generated password, and from nobody without it', async () => {
    await cluster.query('CREATE DATABASE notes', 'CREATE TABLE notes.note (id INT PRIMARY KEY, body VARCHAR(20))');
    await cluster.query("INSERT INTO notes.note VALUES (1, 'kept')");
    await expect(mysql.createConnection({ ...(await cluster.login()), password: '' })).rejects.toMatchObject({
      errno: 1045,
    });
  });

  test("offers MySQL clients TLS under the operator's CA", async () => {
    const connection = await cluster.connect({ ssl: { ca: await cluster.secret('tidb-server-secret', 'ca.crt') } });
    expect((await connection.query('SELECT body FROM notes.note'))[0]).toEqual([{ body: 'kept' }]);
    await connection.end();
  });

  test("opens PD's API only to a client with a certificate", async () => {
    const stranger = { cert: undefined, key: undefined };
    expect((await cluster.pd('/pd/api/v1/stores')).status).toBe(200);
    expect((await cluster.pd('/pd/api/v1/stores', undefined, stranger)).status).toBeOneOf([401, 403]);
    expect((await cluster.pd('/metrics', undefined, stranger)).status).toBe(200);
  });

  test('opens the dashboard to a SQL login, with no certificate', async () => {
    const get = (path, auth) => cluster.pd(path, undefined, { cert: undefined, key: undefined, auth });
    expect((await get('/dashboard')).body).toContain('<title>Tideline</title>');
    expect((await get('/dashboard/state')).status).toBe(401);
    expect((await get('/pd/api/v1/dashboard')).status).toBe(403);
    const { body } = await get('/dashboard/state', `root:${await cluster.secret('root', 'password')}`);
    expect(body.sql.tables.map(({ name }) => name)).toContain('notes.note');
  });

  test.skipIf(!existsSync(CHINOOK))('loads Chinook through the TiDB Service', async () => {
    const { host, port, password } = await cluster.login();
    const client = ['mariadb', '--no-defaults', `--host=${host}`, `--port=${port}`, '--user=root'];
    await command(client, { input: readFileSync(CHINOOK, 'utf8'), env: { ...process.env, MYSQL_PWD: password } });
    const join = 'SELECT COUNT(*) AS tracks FROM Chinook.Track JOIN Chinook.Album USING (AlbumId)';
    expect(await cluster.query(join)).toEqual([{ tracks: 3503 }]);
  });

  test.runIf(isBed)("is scraped under the chart's PodMonitors, and fills the operator's dashboard", async () => {
    const prometheus = await startPrometheus(await chartScrapeConfigs());
    onTestFinished(() => prometheus.stop());
    const patience = { timeout: 60_000, interval: 1000 };
    const scraped = async () => {
      const series = await prometheus.query(`up{namespace="${cluster.namespace}", tidb_cluster="basic"} == 1`);
      return series.map(({ metric }) => `${metric.component} ${metric.instance}`).sort();
    };
    await expect.poll(scraped, patience).toEqual(['pd basic-pd-0', 'tidb basic-tidb-0', 'tikv basic-tikv-0']);
    const emptyPanels = async () => {
      // The queue's delay is measured only when something changes.
      await cluster.kubectl('annotate', 'pod', 'basic-pd-0', '--overwrite', `touched=${Date.now()}`);
      return prometheus.emptyPanels('operator', { namespace: cluster.namespace, cluster: 'basic' });
    };
    await expect.poll(emptyPanels, patience).toEqual([]);
    await expect.poll(() => prometheus.firingAlerts(), patience).not.toContain('TidelineOperatorDown');
  });

  test('is not written to while nothing changes', async () => {
    const changes = async () => {
      const log = await operatorLog();
      return log.split('\n').filter((line) => line.includes(`${cluster.namespace}/basic`)).length;
    };
    const before = await changes();
    // Any change to a pod brings on a pass.
    await cluster.kubectl('annotate', 'pods', '--all', '--overwrite', 'touched=again');
    await sleep(3000);
    expect(before).toBeGreaterThan(0);
    expect(await changes()).toBe(before);
  });

  test('cannot have its TLS switched off', async () => {
    await expect(cluster.edit({ tlsCluster: { enabled: false } })).rejects.toThrow('cannot be switched');
  });

  test('loses nothing when every pod is deleted', async () => {
    const [before, pods] = [await contents(), await cluster.list('Pod')];
    await cluster.kubectl('delete', 'pods', '--all', '--grace-period=1');
    await cluster.replaced(pods);
    await cluster.settle();
    expect(await contents()).toEqual(before);
  });

  test('loses nothing when the resource is deleted and applied again', async () => {
    const [before, { clusterID }] = [await contents(), await cluster.status()];
    await cluster.kubectl('delete', '-f', 'examples/basic.yaml', '--cascade=foreground');
    expect(await cluster.list('Pod')).toEqual([]);
    await cluster.kubectl('apply', '-f', 'examples/basic.yaml');
    await cluster.settle();
    expect((await cluster.status()).clusterID).toBe(clusterID);
    expect(await contents()).toEqual(before);
  });
});
