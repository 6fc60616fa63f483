/** For tests that play a client's part by hand. */
import { expect } from 'vitest';
import { Attempts } from '../../components/lib/kv-client/router.ts';
import type { CalmCluster } from './calm-cluster.fixture.ts';

/** `a`, `m` and `x` lie in three Regions. */
export const THREE_REGIONS = { splitKeys: ['h', 'p'] };

export const failure = (kind: string) => ({ failure: expect.objectContaining({ kind }) });

/** One request of a client that is never heard from again. */
export function sendAlone({ kv, client }: CalmCluster, key: string, method: string, request: object) {
  return kv.cluster.router.sendByKey(key, method as 'commit', request as never, new Attempts(client.host));
}

export function prewriteAlone(cluster: CalmCluster, key: string, startTs: bigint, extra: object = {}) {
  const request = {
    writes: [{ type: 'P', key, value: 'new' }],
    primary: 'a',
    startTs,
    conflictTs: startTs,
    ttlMs: 3000,
  };
  return sendAlone(cluster, key, 'prewrite', { ...request, ...extra });
}
