import { Certificates } from '../lib/host/node/certificates.ts';
import type { Daemon } from '../lib/host/node/daemon.ts';
import { createHttpApp, serveHttp } from '../lib/host/node/http-app.ts';
import type { Settings } from '../lib/host/settings.ts';
import { readTidbConfig } from './config.ts';
import { startTidb } from './server.ts';
import { registerStatusRoutes } from './status-routes.ts';

export function createDaemon(settings: Settings): Daemon {
  const config = readTidbConfig(settings, process.env.TIDELINE_ROOT_PASSWORD);
  const forClients = config.clientCertificates && new Certificates(config.clientCertificates);
  return {
    certificates: config.certificates,
    async start(host) {
      const server = await startTidb(host, config, forClients && (() => forClients.current()));
      const app = createHttpApp(host, { listenAddress: config.statusListenAddress, openRoutes: ['/status'] });
      let isStopping = false;
      app.addHook('onRequest', async ({ url }, reply) => {
        if (isStopping && url === '/status') await reply.code(500).send('shutting down');
      });
      registerStatusRoutes(app, server.sql);
      await serveHttp(host, app, config.statusListenAddress);
      return {
        halt: () => server.halt(),
        stop() {
          isStopping = true;
          return server.stop();
        },
      };
    },
  };
}
