import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { eventually, startTestPlayground, temporaryFolder } from '../playground.fixture.ts';

const TRACE_ID = '0af7651916cd43dd8448eb211c80319c';
const APPLICATION_SPAN = 'b7ad6b7169203331';

/** An OTLP/HTTP receiver on loopback. */
async function receiveSpans() {
  const spans = [];
  const server = createServer(async (request, response) => {
    for (const { resource, scopeSpans } of JSON.parse(await text(request)).resourceSpans ?? []) {
      const service = resource.attributes.find(({ key }) => key === 'service.name').value.stringValue;
      spans.push(...scopeSpans.flatMap((scope) => scope.spans).map((span) => ({ ...span, service })));
    }
    response.setHeader('content-type', 'application/json').end('{}');
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { spans, endpoint: `http://127.0.0.1:${server.address().port}` };
}

test("one INSERT is one connected trace from three processes, under the application's span", async () => {
  const { spans, endpoint } = await receiveSpans();
  vi.stubEnv('OTEL_EXPORTER_OTLP_ENDPOINT', endpoint);
  vi.stubEnv('OTEL_EXPORTER_OTLP_PROTOCOL', 'http/json');
  vi.stubEnv('OTEL_BSP_SCHEDULE_DELAY', '100');
  const dir = temporaryFolder();
  const slowLog = join(dir, 'slow.log');
  const playground = await startTestPlayground({
    dir,
    tikv: 1,
    tiflash: 0,
    set: { 'tidb.log.slow-query-file': slowLog, 'tidb.log.slow-threshold': 0 },
  });
  vi.unstubAllEnvs();
  onTestFinished(() => playground.stop());
  const connection = await playground.connect({ database: 'test' });
  await connection.query('CREATE TABLE t (secret VARCHAR(9) PRIMARY KEY)');
  await connection.query("CREATE USER ann IDENTIFIED BY 'hunter2'");
  await connection.query(`INSERT INTO t VALUES ('private') /*traceparent='00-${TRACE_ID}-${APPLICATION_SPAN}-01'*/`);
  await expect(connection.query("INSERT INTO t VALUES ('private')")).rejects.toThrow('private');
  await connection.end();

  await eventually(() => {
    const trace = spans.filter(({ traceId }) => traceId === TRACE_ID);
    const ids = new Set(trace.map(({ spanId }) => spanId));
    expect(trace.filter(({ parentSpanId }) => !ids.has(parentSpanId))).toMatchObject([
      { name: 'INSERT', parentSpanId: APPLICATION_SPAN },
    ]);
    expect(new Set(trace.map(({ service }) => service)).size).toBe(3);
    expect(trace.map(({ name }) => name).join()).toMatch(/apply/);
    expect(spans.some(({ status }) => status?.message === 'error 1062')).toBe(true);
  });
  expect(JSON.stringify(spans)).not.toMatch(/hunter2|private/);
  const lines = readFileSync(slowLog, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines).toContainEqual(
    expect.objectContaining({ traceId: TRACE_ID, query: "INSERT INTO t VALUES ('private')" }),
  );
});
