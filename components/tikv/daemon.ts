import type { Daemon } from '../lib/host/node/daemon.ts';
import { startWithStatus } from '../lib/host/node/store-daemon.ts';
import type { Settings } from '../lib/host/settings.ts';
import { readTikvConfig } from './config.ts';
import { startTikv } from './server.ts';

export function createDaemon(settings: Settings): Daemon {
  const config = readTikvConfig(settings);
  return {
    certificates: config.certificates,
    start: (host) => startWithStatus(host, config.statusAddress, {}, () => startTikv(host, config)),
  };
}
