import type { Daemon } from '../lib/host/node/daemon.ts';
import type { Settings } from '../lib/host/settings.ts';
import { httpFrontend } from './api/frontend.ts';
import { readPdConfig } from './config.ts';
import { startPd } from './server.ts';

export function createDaemon(settings: Settings): Daemon {
  const config = readPdConfig(settings);
  return { certificates: config.certificates, start: (host) => startPd(host, config, httpFrontend(host, config)) };
}
