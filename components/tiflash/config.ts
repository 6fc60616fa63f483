import { z } from 'zod';
import { type MachineLimits, ONE_CORE, shareOfMemory, workersFitting } from '../lib/host/limits.ts';
import { positiveSize, type Settings } from '../lib/host/settings.ts';
import { readStoreConfig, type StoreConfig } from '../lib/raftstore/store-config.ts';
import type { TreeLimits } from './delta-tree/maintenance.ts';

export interface TiflashConfig extends StoreConfig {
  /** How many run large queries. One means the main thread. */
  readonly threads: number;
  readonly minRowsForThreads: number;
  /** For column data that has been read from stable files. */
  readonly cacheBytes: number;
  /** For the hash tables and exchanges of all running queries. */
  readonly queryBytes: number;
  /** A checkpoint is due once this much has been applied since the last. */
  readonly unsavedBytes: number;
  readonly limits: TreeLimits;
}

const rows = z.int().positive();

export function readTiflashConfig(settings: Settings, machine: MachineLimits = ONE_CORE): TiflashConfig {
  const store = readStoreConfig(settings, {
    name: 'tiflash',
    port: 3930,
    statusPort: 20292,
    blockCacheBytes: 16 << 20,
    machine,
  });
  return {
    ...store,
    labels: { ...store.labels, engine: 'tiflash' },
    threads: settings.get('profiles.default.max_threads', z.int().min(1).max(64), workersFitting(machine)),
    minRowsForThreads: settings.get('profiles.default.min_rows_for_threads', rows, 131_072),
    cacheBytes: settings.get('storage.column-cache.capacity', positiveSize, shareOfMemory(machine, 1 / 3, 1 << 30)),
    queryBytes: settings.get(
      'profiles.default.max_memory_usage_for_all_queries',
      positiveSize,
      shareOfMemory(machine, 1 / 4, 1 << 30),
    ),
    unsavedBytes: settings.get('profiles.default.dt_segment_delta_cache_limit_size', positiveSize, 4 << 20),
    limits: {
      packRows: settings.get('profiles.default.dt_segment_stable_pack_rows', rows, 8192),
      segmentRows: settings.get('profiles.default.dt_segment_limit_rows', rows, 262_144),
      deltaRows: settings.get('profiles.default.dt_segment_delta_limit_rows', rows, 65_536),
      deltaBytes: settings.get('profiles.default.dt_segment_delta_limit_size', positiveSize, 32 << 20),
    },
  };
}
