/** A store's part in garbage collection. Deletions go through Raft, so that replicas stay equal byte for byte. */

import type { KeyRange } from '../lib/codec/bytes.ts';
import { entriesIn } from '../lib/codec/ordered-map.ts';
import type { Mutation } from '../lib/engine/engine.ts';
import { type CleanupRequest, type KvService, type LockInfo, lockInfo } from '../lib/protocol/kv-service.ts';
import type { RegionContext } from '../lib/protocol/region.ts';
import { RAFT_FAMILY } from '../lib/raftstore/local-storage.ts';
import type { Replica } from '../lib/raftstore/replica.ts';
import { safePointMutation } from '../lib/raftstore/safe-point.ts';
import type { Handlers } from '../lib/rpc/rpc.ts';
import { GarbageCensus } from './garbage-census.ts';
import { findGarbage } from './mvcc/garbage.ts';
import { checkRanges, type Storage } from './storage.ts';

const MAX_LOCKS = 1024;
const DESTROY_BYTES = 256 << 10;

export function cleanupHandlers({
  raftstore,
  rows,
}: Storage): Handlers<Pick<KvService, 'scanLocks' | 'collectGarbage' | 'destroyRange'>> {
  const census = new GarbageCensus();

  async function lead({ regionId, version, range }: RegionContext & { readonly range: KeyRange }): Promise<Replica> {
    const replica = raftstore.replica(regionId);
    await replica.confirmLeader(version);
    checkRanges(replica.region, [range]);
    return replica;
  }

  async function remove(
    replica: Replica,
    { version, safePoint }: CleanupRequest,
    deletions: Mutation[],
  ): Promise<void> {
    if (deletions.length === 0) return;
    await replica.write({ kind: 'write', version, mutations: [safePointMutation(safePoint), ...deletions] });
  }

  return {
    async scanLocks(request) {
      await lead(request);
      const locks: LockInfo[] = [];
      for (const [key, lock] of entriesIn(rows.locks, request.range)) {
        if (lock.startTs <= request.maxTs && locks.push(lockInfo(key, lock)) === MAX_LOCKS) break;
      }
      return locks;
    },

    async collectGarbage(request) {
      const replica = await lead(request);
      const { range, safePoint } = request;
      if (!census.isDue(replica, safePoint)) return undefined;
      const step = findGarbage(rows.engine, range, safePoint);
      const onRemoved = census.note(replica, range, safePoint, step);
      await remove(replica, request, step.deletions);
      onRemoved();
      return step.resume;
    },

    async destroyRange(request) {
      const replica = await lead(request);
      raftstore.checkpoint();
      const source = rows.export(request.range);
      const doomed = source.next(DESTROY_BYTES).filter(([family]) => family !== RAFT_FAMILY);
      source.close();
      await remove(
        replica,
        request,
        doomed.map(([family, key]) => [family, key]),
      );
      return doomed.length === 0;
    },
  };
}
