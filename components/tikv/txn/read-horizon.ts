import { type Bytes, type KeyRange, nextKey, overlaps } from '../../lib/codec/bytes.ts';
import { createOrderedMap, entriesIn } from '../../lib/codec/ordered-map.ts';
import { MAX_TIMESTAMP, type Timestamp } from '../../lib/protocol/timestamp.ts';
import type { Replica } from '../../lib/raftstore/replica.ts';

/** A write of more keys is kept as one range, and reads between its keys wait for it too. */
const MAX_LISTED_KEYS = 64;

interface Unapplied {
  readonly commitTs: Timestamp;
  readonly settled: Promise<void>;
}

/**
 * Lets a store choose commit timestamps without breaking a snapshot. Either a read comes first, and the commit is
 * placed above it, or the commit comes first, and the read waits until it can see it.
 */
export class ReadHorizon {
  readonly #freshTimestamp: () => Promise<Timestamp>;
  readonly #unapplied = createOrderedMap<Unapplied>();
  readonly #unappliedSpans = new Map<Unapplied, KeyRange>();
  /** The term and version for which each replica's horizon covers the reads that other stores served. */
  readonly #coverage = new WeakMap<Replica, { readonly term: number; readonly version: number }>();
  #maxReadTs: Timestamp = 0n;

  constructor(freshTimestamp: () => Promise<Timestamp>) {
    this.#freshTimestamp = freshTimestamp;
  }

  get maxReadTs(): Timestamp {
    return this.#maxReadTs;
  }

  raise(ts: Timestamp): void {
    if (ts > this.#maxReadTs && ts !== MAX_TIMESTAMP) this.#maxReadTs = ts;
  }

  covers(replica: Replica): boolean {
    const coverage = this.#coverage.get(replica);
    return coverage?.term === replica.node.term && coverage.version === replica.region.epoch.version;
  }

  /** After an election or a merge, reads were served elsewhere, all below any timestamp that PD hands out now. */
  async cover(replica: Replica): Promise<void> {
    const coverage = { term: replica.node.term, version: replica.region.epoch.version };
    this.raise(await this.#freshTimestamp());
    this.#coverage.set(replica, coverage);
  }

  /** The caller holds the keys' latches until `write` has settled. */
  async expose(keys: readonly Bytes[], commitTs: Timestamp, write: Promise<void>): Promise<void> {
    const { promise: settled, resolve } = Promise.withResolvers<void>();
    const unapplied = { commitTs, settled };
    const listed = keys.length <= MAX_LISTED_KEYS ? keys : [];
    if (listed !== keys) this.#unappliedSpans.set(unapplied, spanOf(keys));
    for (const key of listed) this.#unapplied.set(key, unapplied);
    try {
      await write;
    } finally {
      for (const key of listed) this.#unapplied.delete(key);
      this.#unappliedSpans.delete(unapplied);
      resolve();
    }
  }

  /** A write that a read of `ranges` at `ts` must wait for. A read of the latest value is concurrent with them all. */
  pendingWrite(ranges: readonly KeyRange[], ts: Timestamp): Promise<void> | undefined {
    if (ts === MAX_TIMESTAMP) return undefined;
    for (const [{ commitTs, settled }, span] of this.#unappliedSpans) {
      if (commitTs <= ts && ranges.some((range) => overlaps(range, span))) return settled;
    }
    if (this.#unapplied.size === 0) return undefined;
    for (const range of ranges) {
      for (const [, { commitTs, settled }] of entriesIn(this.#unapplied, range)) if (commitTs <= ts) return settled;
    }
    return undefined;
  }
}

function spanOf(keys: readonly Bytes[]): KeyRange {
  const start = keys.reduce((low, key) => (key < low ? key : low));
  return { start, end: nextKey(keys.reduce((high, key) => (key > high ? key : high))) };
}
