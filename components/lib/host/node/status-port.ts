import { createServer } from 'node:http';
import type { FastifyInstance } from 'fastify';
import type { Host, Listener } from '../host.ts';
import type { HttpAppOptions } from './http-app.ts';
import { REQUEST_TIMEOUT_MS } from './node-network.ts';

/** The app is made for the first request, since loading Fastify would be a fifth of a server's start. */
export function serveStatus(
  host: Host,
  options: HttpAppOptions,
  addRoutes: (app: FastifyInstance) => void,
): Promise<Listener> {
  const build = async (): Promise<FastifyInstance> => {
    const app = (await import('./http-app.ts')).createHttpApp(host, options);
    addRoutes(app);
    await app.ready();
    return app;
  };
  let built: Promise<FastifyInstance> | undefined;
  const http = createServer({ requestTimeout: REQUEST_TIMEOUT_MS }, (request, response) => {
    built ??= build();
    built.then((app) => app.routing(request, response), host.abort);
  });
  // Node enforces request timeouts only from this event on.
  http.emit('listening');
  return host.network.listen(options.listenAddress, (connection) => connection.destroy(), { http });
}
