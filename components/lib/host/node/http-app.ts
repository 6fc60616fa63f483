/** What every server's HTTP port has in common: `/metrics`, and who may ask for anything else. */
import Fastify, { type FastifyInstance, type FastifyRequest } from 'fastify';
import { parseAddress } from '../address.ts';
import type { Host } from '../host.ts';
import { isTrusted, REQUEST_TIMEOUT_MS } from './node-network.ts';

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[?::1\]?)$/;

export interface HttpAppOptions {
  readonly listenAddress: string;
  /** The routes that answer without a client certificate, besides `/metrics`. */
  readonly openRoutes: readonly string[];
  /** In place of those of the host's registry. */
  readonly metrics?: () => Promise<string>;
}

export function createHttpApp(host: Host, { listenAddress, openRoutes, metrics }: HttpAppOptions): FastifyInstance {
  const app = Fastify({ requestTimeout: REQUEST_TIMEOUT_MS, routerOptions: { maxParamLength: 16_384 } });
  const open = new Set(['/metrics', ...openRoutes]);
  const isLoopback = LOOPBACK.test(parseAddress(listenAddress).host);
  const objectionTo = ({ raw, routeOptions, hostname, headers }: FastifyRequest): string | undefined => {
    if (!isTrusted(raw.socket) && !open.has(routeOptions.url ?? '')) return 'this route needs a client certificate';
    // A web page can reach a loopback port through a name that it controls, or by posting across origins.
    if (isLoopback && !LOOPBACK.test(hostname)) return `the host ${hostname} is not this server`;
    if (headers.origin !== undefined && URL.parse(headers.origin)?.host !== headers.host) {
      return 'requests from other origins are refused';
    }
    return undefined;
  };
  app.addHook('onRequest', async (request, reply) => {
    const objection = objectionTo(request);
    if (objection) await reply.code(403).type('application/json').send(JSON.stringify(objection));
  });
  app.get('/metrics', async (_request, reply) =>
    reply.type(host.metrics.contentType).send(await (metrics ? metrics() : host.metrics.metrics())),
  );
  return app;
}

/** The app's server, ready for the connections that `Network.listen` hands to it. */
export async function httpServerOf(app: FastifyInstance): Promise<FastifyInstance['server']> {
  await app.ready();
  // Node enforces request timeouts only from this event on.
  app.server.emit('listening');
  return app.server;
}
