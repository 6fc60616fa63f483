/** TiFlash and traces, for `npm run test:kubernetes -- --long`. */
import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { useCluster } from './cluster.fixture.ts';
import { until } from './command.ts';
import { installOperator, isBed, isLong } from './kubernetes.fixture.ts';

const COLLECTOR = { host: '10.244.0.1', port: 4318 };
const ENDPOINT = `http://${COLLECTOR.host}:${COLLECTOR.port}`;
const SUM = 'SELECT /*+ READ_FROM_STORAGE(TIFLASH[sale]) */ SUM(amount) AS total FROM shop.sale';

describe.runIf(isLong && isBed)('examples/analytics.yaml, with tracing', { timeout: 300_000 }, () => {
  const cluster = useCluster('analytics', 'analytics');
  const spans = [];
  const collector = createServer(async (request, response) => {
    for (const { resource, scopeSpans } of (await json(request).catch(() => ({}))).resourceSpans ?? []) {
      const pod = resource.attributes.find(({ key }) => key === 'k8s.pod.name')?.value.stringValue;
      spans.push(...scopeSpans.flatMap((scope) => scope.spans.map((span) => ({ ...span, pod }))));
    }
    response.end('{}');
  });
  beforeAll(async () => {
    await once(collector.listen(COLLECTOR), 'listening');
    await installOperator(
      `env[0].name=OTEL_EXPORTER_OTLP_ENDPOINT,env[0].value=${ENDPOINT}`,
      'env[1].name=OTEL_EXPORTER_OTLP_PROTOCOL,env[1].value=http/json',
    );
  });
  afterAll(() => collector.close());

  const tombstones = async () => Object.values((await cluster.status()).tiflash.tombstoneStores);
  const readsColumns = async () => {
    const isPlanned = async () => /tiflash/i.test(JSON.stringify(await cluster.query(`EXPLAIN ${SUM}`)));
    await until('a plan that reads TiFlash', isPlanned);
    expect(await cluster.query(SUM)).toEqual([{ total: '42' }]);
  };

  test('answers from its columns', async () => {
    await cluster.kubectl('apply', '-f', 'examples/analytics.yaml');
    await cluster.edit({
      tiflash: { replicas: 2 },
      tracing: { endpoint: ENDPOINT, protocol: 'http/json', samplePercent: 100 },
    });
    await cluster.settle();
    await cluster.query(
      'CREATE DATABASE shop',
      'CREATE TABLE shop.sale (id INT PRIMARY KEY, amount INT)',
      'INSERT INTO shop.sale VALUES (1, 40), (2, 2)',
      'ALTER TABLE shop.sale SET TIFLASH REPLICA 2',
    );
    await readsColumns();
  });

  test('sends a pass as one trace with its calls to PD, and a statement as one trace across pods', async () => {
    const hasTrace = (field, values) =>
      Map.groupBy(spans, ({ traceId }) => traceId)
        .values()
        .some((trace) => values.every((value) => trace.some((span) => span[field] === value)));
    await until('the trace of a pass', () => hasTrace('name', ['reconcile', 'pd GET', 'kubernetes PATCH']), 60_000);
    await until('the trace of a statement', () => hasTrace('pod', ['analytics-tidb-0', 'analytics-tikv-0']), 60_000);
  });

  test('scales TiFlash in through PD', async () => {
    await cluster.query('ALTER TABLE shop.sale SET TIFLASH REPLICA 1');
    await cluster.edit({ tiflash: { replicas: 1 } });
    await cluster.settle();
    expect(await tombstones()).toMatchObject([{ podName: 'analytics-tiflash-1' }]);
    await readsColumns();
  });

  test('takes TiFlash to 0 and back', async () => {
    await cluster.query('ALTER TABLE shop.sale SET TIFLASH REPLICA 0');
    await cluster.edit({ tiflash: { replicas: 0 } });
    await cluster.settle();
    expect(await tombstones()).toHaveLength(2);
    await cluster.edit({ tiflash: { replicas: 1 } });
    await cluster.settle();
    await cluster.query('ALTER TABLE shop.sale SET TIFLASH REPLICA 1');
    await readsColumns();
  });
});
