import type { Host } from '../host/host.ts';
import type { KeyError } from '../protocol/kv-service.ts';
import { physicalMs } from '../protocol/timestamp.ts';
import { KvError } from './errors.ts';
import type { LockResolver } from './lock-resolver.ts';
import type { PdClient } from './pd-client.ts';
import { keyErrorOf, type Router } from './router.ts';

/** What a client's snapshots and transactions share. */
export interface ClusterConnection {
  readonly host: Host;
  readonly pd: PdClient;
  readonly router: Router;
  readonly resolver: LockResolver;
}

/** A store's final refusal as callers see it. Any other error is returned as it is. */
export function toKvError(error: unknown): unknown {
  const reason: KeyError | undefined = keyErrorOf(error);
  switch (reason?.kind) {
    case 'write-conflict':
      return new KvError({ kind: 'write-conflict', key: reason.key }, 'another transaction wrote the same key first');
    case 'key-exists':
      return new KvError({ kind: 'key-exists', key: reason.key }, 'the key already exists');
    case 'aborted':
      return new KvError({ kind: 'aborted' }, 'the transaction was taken for dead and rolled back');
    case 'below-safe-point': {
      const safePoint = new Date(physicalMs(reason.safePoint)).toISOString();
      return new KvError({ kind: 'below-safe-point' }, `versions from before ${safePoint} have been collected`);
    }
    case 'coprocessor':
      return new KvError({ kind: 'coprocessor', code: reason.code }, reason.message);
    default:
      return error;
  }
}
