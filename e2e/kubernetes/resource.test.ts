/** The charts and the definition, against a real API server. No cluster runs here. */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { parse, parseAllDocuments, stringify } from 'yaml';
import { renderManifest } from '../../operator/render.ts';
import { command } from './command.ts';
import {
  api,
  createRestrictedNamespace,
  helm,
  installOperator,
  kubectl,
  OPERATOR_NAMESPACE,
  ROOT,
} from './kubernetes.fixture.ts';

const UPSTREAM = join(ROOT, '../shared/data/manifests');

beforeAll(() => installOperator());

/** Warnings count as errors: that is how Pod Security reports a StatefulSet whose pods it would refuse. */
async function dryRun(input) {
  await createRestrictedNamespace(OPERATOR_NAMESPACE);
  const flags = ['--dry-run=server', '--warnings-as-errors', `--namespace=${OPERATOR_NAMESPACE}`];
  return command(['kubectl', 'create', ...flags, '-f', '-'], { input });
}

const rendered = (manifest) => renderManifest(manifest, { image: 'tideline:1', namespace: OPERATOR_NAMESPACE }).yaml;

const readUpstream = (file) =>
  readFileSync(join(UPSTREAM, file), 'utf8')
    .replace('pingcap.com/v1alpha1', 'tideline.db/v1alpha1')
    .replace(/^ {2}namespace: .*$/m, '');

test('the charts are clean, and their schemas refuse a misspelt value', async () => {
  expect(await helm('lint', '--strict', 'charts/tideline-operator', 'charts/tideline-cluster')).toContain(
    '0 chart(s) failed',
  );
  await expect(helm('template', 'charts/tideline-operator', '--set=replica=2')).rejects.toThrow('replica');
  await expect(helm('template', 'charts/tideline-cluster', '--set=tikv.replica=2')).rejects.toThrow('replica');
  expect(
    await dryRun(await helm('template', 'db', 'charts/tideline-cluster', `--namespace=${OPERATOR_NAMESPACE}`)),
  ).toContain('db created');
});

test("charts/operator.yaml is what the operator's chart renders", async () => {
  const flags = ['--namespace=tideline', '--set=monitoring.dashboards.enabled=false'];
  const chart = await helm('template', 'tideline-operator', 'charts/tideline-operator', ...flags);
  const manifest = readFileSync(join(ROOT, 'charts/operator.yaml'), 'utf8');
  expect(manifest.slice(manifest.indexOf('---\n'))).toBe(chart);
});

test('the chart ships the dashboards and the alert rules as they are', async () => {
  const file = (name) => readFileSync(join(ROOT, 'charts/tideline-operator/monitoring', name), 'utf8');
  const configMaps = await api.list('ConfigMap', OPERATOR_NAMESPACE, { grafana_dashboard: '1' });
  expect(configMaps.map(({ data }) => data)).toEqual(
    ['operator', 'overview', 'pd', 'tidb', 'tiflash', 'tikv'].map((name) => ({
      [`tideline-${name}.json`]: file(`${name}.json`),
    })),
  );
  const chart = await helm('template', 'charts/tideline-operator', '--set=monitoring.prometheusRule.enabled=true');
  const rule = parseAllDocuments(chart).find((document) => document.get('kind') === 'PrometheusRule');
  expect(rule.toJS().spec).toEqual(parse(file('alerts.yaml')));
});

test.for(readdirSync(join(ROOT, 'examples')).filter((file) => file.endsWith('.yaml')))(
  'examples/%s and its objects are accepted',
  async (file) => {
    const manifest = readFileSync(join(ROOT, 'examples', file), 'utf8');
    expect(await dryRun(`${manifest}---\n${rendered(manifest)}`)).toContain('statefulset.apps');
  },
);

test.skipIf(!existsSync(UPSTREAM))("upstream's manifests and their objects are accepted, but for one", async () => {
  for (const file of readdirSync(UPSTREAM).filter((name) => name !== 'heterogeneous.yaml')) {
    expect(await dryRun(`${readUpstream(file)}\n---\n${rendered(readUpstream(file))}`), file).toContain(
      'statefulset.apps',
    );
  }
  await expect(dryRun(readUpstream('heterogeneous.yaml'))).rejects.toThrow('spec.cluster is not supported');
});

test.for([
  ['spec.tikv.replica', 'db', { tikv: { replicas: 1, replica: 3 } }],
  ['spec.pd.replicas', 'db', { pd: { replicas: 0 } }],
  ['spec.pd and spec.tikv are required', 'db', { tikv: undefined }],
  ['spec.tikv.requests.storage', 'db', { tikv: { replicas: 1, requests: { storage: 'much' } } }],
  ['the name must be', 'my.db', {}],
])('the API server refuses a resource with "%s"', async ([message, name, fields]) => {
  const spec = { pd: { replicas: 1 }, tikv: { replicas: 1 }, ...fields };
  await expect(
    dryRun(stringify({ apiVersion: 'tideline.db/v1alpha1', kind: 'TidbCluster', metadata: { name }, spec })),
  ).rejects.toThrow(message);
});

test('kubectl explains the fields', async () => {
  expect(await kubectl('explain', 'tc.spec.tikv.replicas')).toContain('max-replicas');
});
