import type { Daemon } from '../lib/host/node/daemon.ts';
import { limitHeapGrowth } from '../lib/host/node/heap.ts';
import { processLimits } from '../lib/host/node/process-limits.ts';
import { readLogConfig } from '../lib/host/node/server-host.ts';
import { serveStatus } from '../lib/host/node/status-port.ts';
import type { Settings } from '../lib/host/settings.ts';
import { readTidbConfig } from './config.ts';
import { registerStatusRoutes } from './status-routes.ts';
import { prepareServer } from './workers/serve.ts';

export function createDaemon(settings: Settings): Daemon {
  limitHeapGrowth();
  const config = readTidbConfig(settings, processLimits(), process.env.TIDELINE_ROOT_PASSWORD);
  const log = readLogConfig(settings);
  const startServer = prepareServer(config);
  return {
    certificates: config.certificates,
    async start(host) {
      const workers =
        config.workers > 1 ? new (await import('./workers/workers.ts')).Workers(host, config, log) : undefined;
      const server = await startServer(host, workers);
      await workers?.start(server.sql.instance);
      let isStopping = false;
      const metrics = workers && (() => workers.metrics());
      await serveStatus(
        host,
        { listenAddress: config.statusListenAddress, openRoutes: ['/status'], metrics },
        (app) => {
          app.addHook('onRequest', async ({ url }, reply) => {
            if (isStopping && url === '/status') await reply.code(500).send('shutting down');
          });
          registerStatusRoutes(app, server.sql);
        },
      );
      return {
        halt: async () => void (await Promise.all([server.halt(), workers?.end('halt')])),
        stop() {
          isStopping = true;
          return server.stop(workers?.end('stop'));
        },
      };
    },
  };
}
