/** Threads and caches follow a container's limits. */
import { expect, test } from 'vitest';
import { Settings } from '../../components/lib/host/settings.ts';
import { readTidbConfig } from '../../components/tidb/config.ts';
import { readTiflashConfig } from '../../components/tiflash/config.ts';
import { readTikvConfig } from '../../components/tikv/config.ts';

const MIB = 2 ** 20;

test.runIf(process.platform === 'linux').each([
  { cores: 4, limit: 512, threads: [1, 0, 1], caches: [64, 32, 85] },
  { cores: 4, limit: 1280, threads: [2, 2, 2], caches: [256, 128, 341] },
  { cores: 4, limit: 8448, threads: [4, 4, 4], caches: [2048, 512, 2730] },
  { cores: 32, limit: undefined, threads: [8, 8, 8], caches: [256, 128, 1024] },
])('with $cores cores and $limit MiB', ({ cores, limit, threads, caches }) => {
  const machine = { cores, memoryBytes: limit && limit * MIB };
  const [tidb, tikv, tiflash] = [readTidbConfig, readTikvConfig, readTiflashConfig].map((read) =>
    read(new Settings({}), machine),
  );
  expect([tidb.workers, tikv.scanThreads, tiflash.threads]).toEqual(threads);
  const cacheBytes = [tikv.engine.blockCacheBytes, tikv.versionCacheBytes, tiflash.cacheBytes];
  expect(cacheBytes.map((bytes) => Math.floor(bytes / MIB))).toEqual(caches);
});
