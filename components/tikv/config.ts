import { z } from 'zod';
import { StartupError } from '../lib/host/failure.ts';
import { interval, positiveSize, type Settings } from '../lib/host/settings.ts';
import { readStoreConfig, type StoreConfig } from '../lib/raftstore/store-config.ts';
import type { SplitConfig } from './splitter.ts';

export interface TikvConfig extends StoreConfig {
  readonly versionCacheBytes: number;
  readonly split: SplitConfig;
}

export function readTikvConfig(settings: Settings): TikvConfig {
  const store = readStoreConfig(settings, { name: 'tikv', port: 20160, statusPort: 20180, blockCacheBytes: 256 << 20 });
  if ('engine' in store.labels) throw new StartupError('the label engine is reserved for TiFlash');
  return {
    ...store,
    versionCacheBytes: settings.get('storage.version-cache.capacity', positiveSize, store.engine.blockCacheBytes / 2),
    split: readSplitConfig(settings),
  };
}

function readSplitConfig(settings: Settings): SplitConfig {
  const splitBytes = settings.get('coprocessor.region-split-size', positiveSize, 256 << 20);
  const maxBytes = settings.get('coprocessor.region-max-size', positiveSize, splitBytes * 1.5);
  if (maxBytes < splitBytes)
    throw new StartupError('coprocessor.region-max-size must be at least coprocessor.region-split-size');
  return {
    splitBytes,
    maxBytes,
    hotReadsPerSecond: settings.get('split.qps-threshold', z.int().nonnegative(), 3000),
    hotChecks: settings.get('split.detect-times', z.int().positive(), 10),
    checkIntervalMs: settings.get('raftstore.split-region-check-tick-interval', interval, 1000),
  };
}
