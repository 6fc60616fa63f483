import type { Daemon } from '../lib/host/node/daemon.ts';
import { limitHeapGrowth } from '../lib/host/node/heap.ts';
import { processLimits } from '../lib/host/node/process-limits.ts';
import { startWithStatus } from '../lib/host/node/store-daemon.ts';
import type { Settings } from '../lib/host/settings.ts';
import { readTikvConfig } from './config.ts';
import { ScanThreads } from './coprocessor/scan-threads.ts';
import { startTikv } from './server.ts';

export function createDaemon(settings: Settings): Daemon {
  limitHeapGrowth();
  const config = readTikvConfig(settings, processLimits());
  const setup = { directory: config.dataDirectory, options: { ...config.engine, families: ['write', 'default'] } };
  return {
    certificates: config.certificates,
    start: (host) =>
      startWithStatus(host, config.statusAddress, {}, () =>
        startTikv(host, config, new ScanThreads(host, setup, config.scanThreads)),
      ),
  };
}
