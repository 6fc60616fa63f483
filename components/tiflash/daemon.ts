import type { Daemon } from '../lib/host/node/daemon.ts';
import { processLimits } from '../lib/host/node/process-limits.ts';
import { startWithStatus } from '../lib/host/node/store-daemon.ts';
import type { Settings } from '../lib/host/settings.ts';
import { readTiflashConfig } from './config.ts';
import { startTiflash } from './server.ts';
import { FragmentThreads } from './threads/fragment-threads.ts';

export function createDaemon(settings: Settings): Daemon {
  const config = readTiflashConfig(settings, processLimits());
  const routes = { '/tiflash/store-status': 'Running' };
  return {
    certificates: config.certificates,
    start: (host) =>
      startWithStatus(host, config.statusAddress, routes, () =>
        startTiflash(host, config, config.threads > 1 ? new FragmentThreads(host, config) : undefined),
      ),
  };
}
