import { setFlagsFromString } from 'node:v8';
import { messageOf, StartupError } from '../lib/host/failure.ts';
import type { Logger } from '../lib/host/host.ts';
import { Certificates } from '../lib/host/node/certificates.ts';
import type { Daemon } from '../lib/host/node/daemon.ts';
import { createLogger } from '../lib/host/node/logger.ts';
import { serveStatus } from '../lib/host/node/status-port.ts';
import type { Settings } from '../lib/host/settings.ts';
import { readTidbConfig } from './config.ts';
import { startTidb } from './server.ts';
import { registerStatusRoutes } from './status-routes.ts';

export function createDaemon(settings: Settings): Daemon {
  // Left alone, V8 lets the heap reach four times what is live, which would multiply every memory quota.
  setFlagsFromString('--heap-growing-percent=50');
  const config = readTidbConfig(settings, process.env.TIDELINE_ROOT_PASSWORD);
  const slowLog = config.slowQueryFile === undefined ? undefined : openSlowLog(config.slowQueryFile);
  const forClients = config.clientCertificates && new Certificates(config.clientCertificates);
  return {
    certificates: config.certificates,
    async start(host) {
      const server = await startTidb(
        host,
        { ...config, sql: { ...config.sql, slowLog } },
        forClients && (() => forClients.current()),
      );
      let isStopping = false;
      await serveStatus(host, { listenAddress: config.statusListenAddress, openRoutes: ['/status'] }, (app) => {
        app.addHook('onRequest', async ({ url }, reply) => {
          if (isStopping && url === '/status') await reply.code(500).send('shutting down');
        });
        registerStatusRoutes(app, server.sql);
      });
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

function openSlowLog(file: string): Logger {
  try {
    return createLogger('warn', file);
  } catch (error) {
    throw new StartupError(`cannot open the slow-query log ${file}: ${messageOf(error)}`);
  }
}
