/** The operator's own /status and /metrics. */
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { Registry } from 'prom-client';

export async function serveStatus(host: string, port: number, registry: Registry): Promise<Server> {
  const server = createServer(async ({ url }, response) => {
    if (url === '/metrics') response.setHeader('content-type', registry.contentType).end(await registry.metrics());
    else response.writeHead(url === '/status' ? 200 : 404).end();
  });
  await once(server.listen(port, host), 'listening');
  return server;
}
