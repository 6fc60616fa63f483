import { z } from 'zod';
import { StartupError } from '../lib/host/failure.ts';
import { type MachineLimits, ONE_CORE, shareOfMemory, workersFitting } from '../lib/host/limits.ts';
import { interval, positiveSize, type Settings } from '../lib/host/settings.ts';
import { readStoreConfig, type StoreConfig } from '../lib/raftstore/store-config.ts';
import type { SplitConfig } from './splitter.ts';

/** It lives on the heap, which the garbage collector must walk. */
const MAX_VERSION_CACHE_BYTES = 512 << 20;
/** A thread has a heap of its own. */
const MIN_BYTES_FOR_THREADS = 1 << 30;

export interface TikvConfig extends StoreConfig {
  readonly versionCacheBytes: number;
  readonly scanThreads: number;
  readonly split: SplitConfig;
}

export function readTikvConfig(settings: Settings, machine: MachineLimits = ONE_CORE): TikvConfig {
  const blockCacheBytes = shareOfMemory(machine, 1 / 4, 256 << 20);
  const store = readStoreConfig(settings, { name: 'tikv', port: 20160, statusPort: 20180, blockCacheBytes, machine });
  if ('engine' in store.labels) throw new StartupError('the label engine is reserved for TiFlash');
  return {
    ...store,
    versionCacheBytes: settings.get(
      'storage.version-cache.capacity',
      positiveSize,
      Math.min(store.engine.blockCacheBytes / 2, MAX_VERSION_CACHE_BYTES),
    ),
    scanThreads: settings.get(
      'readpool.unified.max-thread-count',
      z.int().min(0).max(64),
      machine.memoryBytes !== undefined && machine.memoryBytes < MIN_BYTES_FOR_THREADS ? 0 : workersFitting(machine),
    ),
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
