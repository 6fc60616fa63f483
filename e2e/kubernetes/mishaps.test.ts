/** Slower scenarios, for `npm run test:kubernetes -- --long`. */
import { X509Certificate } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { isReady } from '../../operator/kubernetes/pods.ts';
import { useCluster } from './cluster.fixture.ts';
import { until } from './command.ts';
import { helm, installOperator, isBed, isLong } from './kubernetes.fixture.ts';
import { Writer } from './writer.fixture.ts';

describe.runIf(isLong)('a cluster from the chart', { timeout: 600_000 }, () => {
  const cluster = useCluster('mishaps', 'db');
  const writer = new Writer(cluster);
  beforeAll(() => installOperator());
  afterAll(() => writer.stop());

  const podUids = async () => (await cluster.list('Pod')).map(({ metadata }) => metadata.uid);
  const loseVolumes = async (component, ...podNames) => {
    await cluster.kubectl('delete', 'pvc', ...podNames.map((name) => `${component}-${name}`), '--wait=false');
    await cluster.kubectl('delete', 'pod', ...podNames);
  };

  test('is installed', async () => {
    const values = ['--set=tidb.replicas=1', '--set=tikv.requests.storage=1Gi'];
    await helm('install', 'db', 'charts/tideline-cluster', `--namespace=${cluster.namespace}`, ...values);
    await cluster.settle();
    await writer.start();
    expect(await cluster.list('Pod')).toHaveLength(7);
  });

  test.runIf(isBed)('grows its volumes with no restart', async () => {
    const before = await podUids();
    await cluster.edit({ tikv: { requests: { storage: '2Gi' } } });
    await cluster.settle();
    expect(Object.values((await cluster.status()).tikv.volumes).map(({ capacity }) => capacity)).toEqual([
      '2Gi',
      '2Gi',
      '2Gi',
    ]);
    const { spec } = await cluster.get('StatefulSet', 'db-tikv');
    expect(spec.volumeClaimTemplates[0].spec.resources.requests.storage).toBe('2Gi');
    expect(await podUids()).toEqual(before);
  });

  test.for([
    ['config', { config: { coprocessor: { 'region-split-size': 'large' } } }, { config: null }],
    ['image', { version: 'missing', imagePullPolicy: 'Never' }, { version: null, imagePullPolicy: null }],
  ])('loses one pod to a bad %s, and gets it back when that is reverted', async ([, bad, reverted]) => {
    await cluster.edit({ tikv: bad });
    await until('the failure to be reported', async () =>
      (await cluster.condition('Progressing', {})).message.includes('db-tikv-2 is failing'),
    );
    expect((await cluster.list('Pod', 'tikv')).filter(isReady)).toHaveLength(2);
    await cluster.edit({ tikv: reverted });
    await cluster.settle();
    expect(writer.failures).toEqual([]);
  });

  test('replaces a store whose volume is lost', async () => {
    const lost = Object.values((await cluster.status()).tikv.stores).find(({ podName }) => podName === 'db-tikv-1');
    await loseVolumes('tikv', 'db-tikv-1');
    await until('the lost store to be a Tombstone', async () => (await cluster.status()).tikv.tombstoneStores[lost.id]);
    await cluster.settle();
    expect(await writer.lostRows()).toEqual([]);
  });

  test('replaces a PD member whose volume is lost', async () => {
    const { pd, clusterID } = await cluster.status();
    await loseVolumes('pd', 'db-pd-0');
    await until('a new member', async () => {
      const member = (await cluster.status()).pd.members['db-pd-0'];
      return member?.health && member.id !== pd.members['db-pd-0'].id;
    });
    await cluster.settle();
    expect((await cluster.status()).clusterID).toBe(clusterID);
  });

  test('rotates its CA with no restart and no failed statement', async () => {
    const [before, failures] = [await podUids(), writer.failures.length];
    const issuerOf = async (name) => new X509Certificate(await cluster.secret(name, 'tls.crt')).issuer;
    const old = await issuerOf('pd-cluster-secret');
    await cluster.edit({ tlsCluster: { caValidity: '5m' } });
    await until('a new issuer', async () => (await issuerOf('cluster-client-secret')) !== old, 400_000);
    await cluster.edit({ tlsCluster: { caValidity: '43800h' } });

    // Only a server that has read its files again presents the new CA's certificate.
    const [newest] = (await cluster.secret('tidb-server-secret', 'ca.crt'))
      .match(/-----BEGIN[^-]+-----[^-]+-----END[^-]+-----/g)
      .slice(-1);
    await (await cluster.connect({ ssl: { ca: newest } })).end();
    await cluster.settle();
    await writer.progresses();
    expect(await podUids()).toEqual(before);
    expect(writer.failures.slice(failures)).toEqual([]);
  });

  test('shrinks to one PD', async () => {
    await cluster.edit({ pd: { replicas: 1 } });
    await cluster.settle();
    await writer.progresses();
    expect(Object.keys((await cluster.status()).pd.members)).toEqual(['db-pd-0']);
    expect(await writer.lostRows()).toEqual([]);
  });

  test('creates no second cluster when the last PD volume is lost, and says so', async () => {
    await writer.stop();
    const { clusterID } = await cluster.status();
    await loseVolumes('pd', 'db-pd-0');
    expect((await cluster.condition('Degraded', { reason: 'PDDataLost' })).message).toContain(clusterID);
    await until('the new pod to run', async () => (await cluster.get('Pod', 'db-pd-0')).status.phase === 'Running');
    await expect(cluster.condition('Ready', { status: 'True' }, 20_000)).rejects.toThrow('Timed out');
    expect(isReady(await cluster.get('Pod', 'db-pd-0'))).toBe(false);
    expect(await cluster.list('PersistentVolumeClaim', 'tikv')).toHaveLength(3);
  });
});
