import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse as parseToml } from 'smol-toml';
import { describe, expect, test } from 'vitest';
import { parse, parseAllDocuments, stringify } from 'yaml';
import { decodeManifest, renderManifest } from './render.ts';

const EXAMPLES = join(import.meta.dirname, '../examples');
const UPSTREAM = join(import.meta.dirname, '../../shared/data/manifests');
const OPTIONS = { image: 'registry.test:5000/tideline:1.2', namespace: 'data' };

function render(spec, name = 'db') {
  const whole = { pd: { replicas: 3 }, tikv: { replicas: 3 }, tidb: { replicas: 1 }, ...spec };
  const manifest = { apiVersion: 'tideline.db/v1alpha1', kind: 'TidbCluster', metadata: { name }, spec: whole };
  const { objects, warnings } = renderManifest(stringify(manifest), OPTIONS);
  const find = (kind, prefix) =>
    objects.findLast((object) => object.kind === kind && object.metadata.name.startsWith(prefix));
  return {
    objects,
    warnings,
    find,
    template: (component) => find('StatefulSet', `db-${component}`).spec.template,
    config: (component) => parseToml(find('ConfigMap', `db-${component}`).data['config-file']),
  };
}

test("objects have upstream's names", () => {
  const names = render({ configUpdateStrategy: 'InPlace', tidb: { replicas: 1, service: {} } }).objects.map(
    ({ kind, metadata }) => `${kind}/${metadata.name}`,
  );
  expect(names.filter((name) => /Service|StatefulSet/.test(name))).toEqual([
    ...['Service/db-pd-peer', 'Service/db-pd', 'StatefulSet/db-pd', 'Service/db-tikv-peer', 'StatefulSet/db-tikv'],
    ...['Service/db-tidb-peer', 'Service/db-tidb', 'StatefulSet/db-tidb'],
  ]);
  expect(names).toContain('ConfigMap/db-tikv');
});

test('a config means the same as a map and as TOML', () => {
  const asMap = render({ tikv: { replicas: 3, config: { coprocessor: { 'region-split-size': '64KiB' } } } });
  const asToml = render({ tikv: { replicas: 3, config: '[coprocessor]\nregion-split-size = "64KiB"' } });
  expect(asToml.objects).toEqual(asMap.objects);
  expect(asMap.config('tikv').coprocessor).toEqual({ 'region-split-size': '64KiB' });
});

test('TLS is on by default, and its paths win over the config', () => {
  const { config } = render({ pd: { replicas: 1, config: { security: { 'cert-path': '/elsewhere', other: 1 } } } });
  expect(config('pd').security).toMatchObject({ 'cert-path': '/var/lib/pd-tls/tls.crt', other: 1 });
  expect(config('tidb').security['ssl-cert']).toBe('/var/lib/tidb-server-tls/tls.crt');
  expect(JSON.stringify(render({ tlsCluster: { enabled: false } }).template('tikv'))).not.toMatch(/https|secret/i);
});

test.for([
  [{}, {}, 'registry.test:5000/tideline:1.2'],
  [{ version: '2' }, {}, 'registry.test:5000/tideline:2'],
  [{ version: '2' }, { version: '3', baseImage: 'mine' }, 'mine:3'],
  [{ version: 'v8.5.7' }, { baseImage: 'mirror.test/pingcap/tikv' }, 'registry.test:5000/tideline:1.2'],
])('%j with tikv %j runs %s', ([spec, tikv, image]) => {
  expect(render({ ...spec, tikv: { replicas: 3, ...tikv } }).template('tikv').spec.containers[0].image).toBe(image);
});

test("a component's pod settings win over the cluster's, and maps are merged", () => {
  const { template } = render({
    nodeSelector: { disk: 'ssd', pool: 'any' },
    priorityClassName: 'low',
    topologySpreadConstraints: [{ topologyKey: 'rack' }],
    tikv: { replicas: 3, nodeSelector: { pool: 'storage' }, priorityClassName: 'high' },
  });
  expect(template('tikv').spec).toMatchObject({
    nodeSelector: { disk: 'ssd', pool: 'storage' },
    priorityClassName: 'high',
    topologySpreadConstraints: [{ topologyKey: 'rack', maxSkew: 1, whenUnsatisfiable: 'DoNotSchedule' }],
  });
  expect(template('pd').spec.priorityClassName).toBe('low');
});

test("tracing sets the OTEL variables, unless a component's env does", () => {
  const env = [{ name: 'OTEL_TRACES_SAMPLER_ARG', value: '1' }];
  const { template } = render({ tracing: { endpoint: 'http://otel:4318' }, tidb: { replicas: 1, env } });
  const values = (component, key) =>
    template(component).spec.containers[0].env.flatMap(({ name, value }) => (name === key ? value : []));
  expect(values('tikv', 'OTEL_EXPORTER_OTLP_ENDPOINT')).toEqual(['http://otel:4318']);
  expect([values('tikv', env[0].name), values('tidb', env[0].name)]).toEqual([['0.01'], ['1']]);
});

test('only a change to the pod changes its revision', () => {
  const revision = (tikv) => render({ tikv }).template('tikv').metadata.annotations['tideline.db/revision'];
  const before = revision({ replicas: 3 });
  expect(revision({ replicas: 5, requests: { storage: '1Ti' }, maxFailoverCount: 0 })).toBe(before);
  expect(revision({ replicas: 3, config: { a: 1 } })).not.toBe(before);
  expect(revision({ replicas: 3, limits: { memory: '1Gi' } })).not.toBe(before);
});

test.for([
  [{ tikv: { replicas: 3, replica: 5 } }, /spec.tikv: .*"replica"/],
  [{ pd: { replicas: 0 } }, /spec.pd.replicas/],
  [{ pd: undefined }, /spec.pd/],
  [{ tikv: { replicas: 3, requests: { storage: 'ten' } } }, /spec.tikv.requests.storage: Expected a quantity/],
  [{ tikv: { replicas: 3, evictLeaderTimeout: '3 days' } }, /spec.tikv.evictLeaderTimeout: Expected a duration/],
  [{ tidb: { replicas: 1, config: 'a = ' } }, /spec.tidb.config: Invalid TOML/],
  [{ pd: { replicas: 1, config: { replication: { 'max-replicas': 0 } } } }, /max-replicas must be a positive integer/],
  [{ tlsCluster: { certificateValidity: '1s' } }, /spec.tlsCluster.certificateValidity: Expected at least/],
  [{ tikv: { replicas: 3, storageVolumes: [0, 1].map(() => ({ name: 'a', storageSize: 1 })) } }, /storageVolumes/],
  [{ pdms: [] }, /spec.pdms is not supported/],
])('%j is refused by name', ([spec, message]) => {
  expect(() => render(spec)).toThrow(message);
});

test('a name that no Service can have, another group and an empty file are refused', () => {
  expect(() => render({}, 'my.db')).toThrow('metadata.name');
  expect(() => renderManifest('kind: TidbCluster\napiVersion: pingcap.com/v1alpha1', OPTIONS)).toThrow('change it to');
  expect(() => renderManifest('', OPTIONS)).toThrow('no TidbCluster');
  expect(() => renderManifest('kind: TiDBCluster', OPTIONS)).toThrow('no TidbCluster, only TiDBCluster');
  expect(() => decodeManifest(Buffer.from('# café', 'latin1'))).toThrow('save the manifest as UTF-8');
});

test.for([
  ['UTF-8 with a byte-order mark', (text) => Buffer.from(`\ufeff${text}`)],
  ['UTF-16LE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16BE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
  ['lines that end in CR', (text) => Buffer.from(text.replaceAll('\n', '\r'))],
  ['a List in JSON', (text) => Buffer.from(JSON.stringify({ kind: 'List', items: [parse(text)] }))],
])('a manifest means the same as %s', ([, save]) => {
  const text = readFileSync(join(EXAMPLES, 'basic.yaml'), 'utf8');
  expect(renderManifest(decodeManifest(save(text)), OPTIONS)).toEqual(renderManifest(text, OPTIONS));
});

test.for(readdirSync(EXAMPLES).filter((file) => file.endsWith('.yaml')))(
  'examples/%s renders to YAML with nothing ignored',
  (file) => {
    const { yaml, objects, warnings } = renderManifest(readFileSync(join(EXAMPLES, file), 'utf8'), OPTIONS);
    expect(parseAllDocuments(yaml).map((document) => document.toJS())).toEqual(objects);
    expect(warnings).toEqual([]);
  },
);

describe.skipIf(!existsSync(UPSTREAM))("upstream's manifests", () => {
  const renderUpstream = (file) =>
    renderManifest(
      readFileSync(join(UPSTREAM, file), 'utf8').replace('pingcap.com/v1alpha1', 'tideline.db/v1alpha1'),
      OPTIONS,
    );

  test('work with only apiVersion changed', () => {
    for (const file of readdirSync(UPSTREAM).filter((name) => name !== 'heterogeneous.yaml')) {
      const { yaml, warnings } = renderUpstream(file);
      expect(yaml, file).not.toContain('pingcap/');
      expect(warnings.join(), file).toContain('ignoring spec.helper');
    }
  });

  test('lose a sysctl that a kubelet would refuse, and are told so', () => {
    const { yaml, warnings } = renderUpstream('aws.yaml');
    expect(yaml).toContain('net.ipv4.tcp_keepalive_time');
    expect(yaml).not.toContain('somaxconn');
    expect(warnings.join()).toContain('net.core.somaxconn');
  });

  test('are refused if they join another cluster', () => {
    expect(() => renderUpstream('heterogeneous.yaml')).toThrow('spec.cluster is not supported');
  });
});
