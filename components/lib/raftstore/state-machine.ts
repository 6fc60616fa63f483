import type { KeyRange } from '../codec/bytes.ts';
import type { Mutation } from '../engine/engine.ts';

/** What a store keeps for its Regions. Log entries, snapshots and deletions all reach it as mutations. */
export interface StateMachine {
  /** Adds the engine writes to `batch`, which is written before anything else can run. */
  apply(mutations: readonly Mutation[], batch: Mutation[]): Growth;
  /** The puts that rebuild `range` as it is at the time of the call, which follows a checkpoint. */
  export(range: KeyRange): MutationSource;
  readonly writeBack?: WriteBack;
}

/**
 * For a machine that keeps some of what it applies in memory, with the Raft log as its write-ahead log. The applied
 * indexes on disk then move only at a checkpoint, and after a crash the entries since are applied again.
 */
export interface WriteBack {
  /** Otherwise there is one every second or so. */
  readonly isCheckpointDue: boolean;
  /** Adds all that has been applied since the last call to `batch`. */
  save(batch: Mutation[]): void;
  /** Nothing if `mutations` can be applied now. Otherwise ask again once this has settled; it never rejects. */
  admit?(mutations: readonly Mutation[]): Promise<void> | undefined;
  /** In place of deleting each key that `export` gives. */
  deleteRange?(range: KeyRange): void;
}

export interface MutationSource {
  /** About `limitBytes` more; none at the end. */
  next(limitBytes: number): Mutation[];
  close(): void;
}

export interface Growth {
  readonly bytes: number;
  readonly keys: number;
  readonly deletedKeys: number;
}

/** A Region's size: what was last measured, plus its growth since. */
export interface SizeEstimate extends Growth {
  /** False after a split, when the figures are only a share of the parent's. */
  readonly measured: boolean;
}

export const NO_SIZE: SizeEstimate = { bytes: 0, keys: 0, deletedKeys: 0, measured: true };

export function grown(size: SizeEstimate, growth: Growth): SizeEstimate {
  return {
    bytes: size.bytes + growth.bytes,
    keys: size.keys + growth.keys,
    deletedKeys: size.deletedKeys + growth.deletedKeys,
    measured: size.measured,
  };
}
