/** The operator's own /status and /metrics. */
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';

export class Metrics {
  readonly registry = new Registry();

  readonly passes = new Histogram({
    name: 'tideline_operator_pass_duration_seconds',
    help: 'Passes over a cluster, by how they ended.',
    labelNames: ['result'],
    registers: [this.registry],
  });

  readonly clusters = new Gauge({
    name: 'tideline_operator_clusters',
    help: 'Clusters that this operator is running.',
    registers: [this.registry],
  });

  readonly leader = new Gauge({
    name: 'tideline_operator_is_leader',
    help: '1 while this operator holds the Lease.',
    registers: [this.registry],
  });

  constructor() {
    collectDefaultMetrics({ register: this.registry });
  }
}

export async function serveStatus(host: string, port: number, { registry }: Metrics): Promise<Server> {
  const server = createServer(async ({ url }, response) => {
    if (url === '/metrics') response.setHeader('content-type', registry.contentType).end(await registry.metrics());
    else response.writeHead(url === '/status' ? 200 : 404).end();
  });
  await once(server.listen(port, host), 'listening');
  return server;
}
