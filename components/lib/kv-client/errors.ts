import type { Bytes } from '../codec/bytes.ts';

export type KvFailure =
  /** Another transaction committed this key first. Nothing was written; the transaction may be run again. */
  | { readonly kind: 'write-conflict'; readonly key: Bytes }
  | { readonly kind: 'key-exists'; readonly key: Bytes }
  /** Others took this transaction for dead and rolled it back. It may be run again. */
  | { readonly kind: 'aborted' }
  | { readonly kind: 'deadlock' }
  | { readonly kind: 'lock-wait-timeout' }
  | { readonly kind: 'lock-nowait' }
  /** The commit may or may not have happened. Report neither success nor that a retry is safe. */
  | { readonly kind: 'undetermined' }
  | { readonly kind: 'key-too-large'; readonly limitBytes: number }
  | { readonly kind: 'entry-too-large'; readonly limitBytes: number }
  | { readonly kind: 'transaction-too-large'; readonly limitBytes: number }
  | { readonly kind: 'below-safe-point' }
  | { readonly kind: 'disk-full' }
  | { readonly kind: 'pd-unavailable' }
  | { readonly kind: 'region-unavailable' }
  | { readonly kind: 'resolve-lock-timeout' }
  /** A coprocessor plan threw; `code` is that error's own numeric `code`, if it had one. */
  | { readonly kind: 'coprocessor'; readonly code: number | undefined };

export class KvError extends Error {
  override readonly name = 'KvError';
  readonly failure: KvFailure;

  constructor(failure: KvFailure, message: string) {
    super(message);
    this.failure = failure;
  }
}

export function isKvFailure(error: unknown, kind: KvFailure['kind']): error is KvError {
  return error instanceof KvError && error.failure.kind === kind;
}
