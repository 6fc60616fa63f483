/** Other ways to install and to describe a cluster, for `npm run test:kubernetes -- --long`. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { HOUR_MS } from '../../operator/api/units.ts';
import { createAuthority, issueCertificate } from '../../operator/pki/x509.ts';
import { useCluster } from './cluster.fixture.ts';
import { api, installOperator, isBed, isLong, kubectl, ROOT } from './kubernetes.fixture.ts';

const UPSTREAM = join(ROOT, '../shared/data/manifests');
const SMALLEST = { pd: { replicas: 1 }, tikv: { replicas: 1 }, tidb: { replicas: 1, service: {} } };
const OPTIONS = { timeout: 300_000 };

describe.runIf(isLong)("an operator for one namespace, with the user's certificates", OPTIONS, () => {
  const cluster = useCluster('confined', 'db');
  beforeAll(() => installOperator(`watchNamespace=${cluster.namespace}`, 'clusterAccess=false'));

  test('has no cluster-wide role', async () => {
    expect(await kubectl('get', 'clusterroles', '--output=name')).not.toContain('tideline-test-operator');
  });

  test('waits for the Secrets, then runs the cluster with them', async () => {
    await cluster.apply({ ...SMALLEST, tlsCluster: { issuer: 'User' } });
    await cluster.condition('Progressing', { status: 'True' });
    expect(await cluster.get('Secret', 'db-pd-cluster-secret')).toBeUndefined();

    const life = { notBeforeMs: Date.now(), notAfterMs: Date.now() + HOUR_MS };
    const authority = await createAuthority("the user's CA", life);
    for (const component of ['pd', 'tikv', 'tidb', undefined]) {
      const hosts = component
        ? [`db-${component}`, `*.db-${component}-peer`].map((host) => `${host}.${cluster.namespace}.svc`)
        : [];
      const { certificate, key } = await issueCertificate(authority, 'db', hosts, life);
      const name = component ? `db-${component}-cluster-secret` : 'db-cluster-client-secret';
      const stringData = { 'ca.crt': authority.certificate, 'tls.crt': certificate, 'tls.key': key };
      await api.create({
        apiVersion: 'v1',
        kind: 'Secret',
        metadata: { name, namespace: cluster.namespace },
        stringData,
      });
    }
    await cluster.settle();
    expect(await cluster.query('SELECT 1 AS one')).toEqual([{ one: 1 }]);
    expect(await cluster.secret('pd-cluster-secret', 'ca.crt')).toBe(authority.certificate);
  });
});

describe.runIf(isLong)('a cluster without TLS', OPTIONS, () => {
  const cluster = useCluster('plain', 'db');
  beforeAll(() => installOperator());

  test('answers SQL, and takes its claims with it under deleteVolumeClaims', async () => {
    await cluster.apply({
      ...SMALLEST,
      tlsCluster: { enabled: false },
      clusterDomain: 'cluster.local',
      deleteVolumeClaims: true,
      pvReclaimPolicy: 'Delete',
    });
    await cluster.settle();
    expect(await cluster.query('SELECT 1 AS one')).toEqual([{ one: 1 }]);
    await cluster.kubectl('delete', 'tc', 'db');
    await expect.poll(() => cluster.list('PersistentVolumeClaim'), { timeout: 120_000, interval: 500 }).toEqual([]);
  });
});

// The others ask for nodes, storage classes or TiFlash that the bed does not have.
describe.runIf(isLong && isBed && existsSync(UPSTREAM)).for([
  ['advanced', 'advanced-tidb'],
  ['basic', 'basic'],
  ['basic-random-password', 'basic'],
  ['basic-storagevolumes', 'basic'],
  ['basic-tls', 'basic-tls'],
  ['readiness', 'basic'],
])("upstream's %s.yaml", OPTIONS, ([file, name]) => {
  const cluster = useCluster(`upstream-${file}`, name);
  beforeAll(() => installOperator());

  test('answers SQL', async () => {
    const manifest = readFileSync(join(UPSTREAM, `${file}.yaml`), 'utf8').replace(/^ {2}namespace: .*$/m, '');
    await cluster.applyText(manifest.replace('pingcap.com/v1alpha1', 'tideline.db/v1alpha1'));
    await cluster.settle();
    expect(await cluster.query('SELECT 1 AS one')).toEqual([{ one: 1 }]);
  });
});
