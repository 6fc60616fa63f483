import { type Bytes, intersect, type KeyRange, overlaps, prefixRange } from '../../lib/codec/bytes.ts';
import {
  decodeWrite,
  shortValueOf,
  TIMESTAMP_BYTES,
  timestampOf,
  timestampSuffix,
  userKeyOf,
} from '../../lib/codec/mvcc.ts';
import { handleOfRecordKey, parseTableKey, recordPrefix } from '../../lib/codec/table-key.ts';
import type { Mutation } from '../../lib/engine/engine.ts';
import { invariant } from '../../lib/host/failure.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';
import { RAFT_FAMILY } from '../../lib/raftstore/local-storage.ts';
import type { StoreSafePoint } from '../../lib/raftstore/safe-point.ts';
import type { Growth } from '../../lib/raftstore/state-machine.ts';
import type { DeltaTree } from '../delta-tree/tree.ts';
import type { SchemaCache } from './schema-cache.ts';
import type { Uncommitted } from './uncommitted.ts';

export interface ReplayerOptions {
  readonly tree: DeltaTree;
  readonly schemas: SchemaCache;
  readonly uncommitted: Uncommitted;
  readonly safePoint: StoreSafePoint;
  /** Whether the key's Region is being filled from a snapshot, rather than from its log. */
  isInstalling(key: Bytes): boolean;
  /** Hears of a commit that has come through the log. */
  onCommit(commitTs: Timestamp): void;
}

/**
 * Turns TiKV's mutations into the tree's writes. A prewrite is held back; its commit record releases it as a row
 * version, and its rollback drops it. TiKV's own garbage collection is ignored, since the tree does its own.
 */
export class Replayer {
  readonly #options: ReplayerOptions;

  constructor(options: ReplayerOptions) {
    this.#options = options;
  }

  /** Nothing if every row of `mutations` can be decoded. Otherwise, once this settles, they can. */
  learnSchemas(mutations: readonly Mutation[]): Promise<void> | undefined {
    const { schemas } = this.#options;
    const strangers: [tableId: number, row: Bytes | undefined][] = [];
    for (const [family, key, value] of mutations) {
      const isVersion = family === 'write' && (value?.[0] === 'P' || value?.[0] === 'D');
      const tableId = value && (isVersion || family === 'default') ? rowOf(key)?.tableId : undefined;
      if (!value || tableId === undefined || schemas.isGone(tableId)) continue;
      const row = isVersion ? shortValueOf(value) : value;
      const layout = schemas.layout(tableId);
      if (!layout || (row !== undefined && !layout.fits(row))) strangers.push([tableId, row]);
    }
    if (strangers.length === 0) return undefined;
    return schemas.refresh(new Set(strangers.map(([tableId]) => tableId))).then(() => {
      for (const [tableId, row] of strangers) if (row !== undefined) schemas.layout(tableId)?.accept(row);
    });
  }

  apply(mutations: readonly Mutation[]): Growth {
    const { uncommitted, safePoint } = this.#options;
    const growth = { bytes: 0, keys: 0, deletedKeys: 0 };
    let version = '';
    for (const [family, key, value] of mutations) {
      if (family === RAFT_FAMILY) safePoint.raise(value);
      else if (family === 'lock') uncommitted.setLock(key, value);
      else if (family === 'default') uncommitted.setValue(key, value);
      else if (value?.[0] === 'P' || value?.[0] === 'D') {
        this.#commit(key, value);
        // An entry may hold several commits, each with its keys side by side.
        if (version === '' || !key.endsWith(version)) this.#announce(key);
        version = key.slice(-TIMESTAMP_BYTES);
        growth.keys++;
      }
      if (family !== 'lock') growth.bytes += value?.length ?? 0;
    }
    return growth;
  }

  deleteRange(range: KeyRange): void {
    const { tree, uncommitted } = this.#options;
    uncommitted.deleteRange(range);
    for (const tableId of tree.tableIds) {
      const handles = handlesIn(tableId, range);
      if (handles) tree.deleteRange(tableId, handles);
    }
  }

  #announce(versionKey: Bytes): void {
    if (!this.#options.isInstalling(userKeyOf(versionKey))) this.#options.onCommit(timestampOf(versionKey));
  }

  #commit(versionKey: Bytes, record: Bytes): void {
    const { tree, schemas, uncommitted, isInstalling } = this.#options;
    const { type, startTs, shortValue, overlappedRollback } = decodeWrite(record);
    const stored = versionKey.slice(0, -TIMESTAMP_BYTES);
    const key = userKeyOf(stored);
    // An old record is written again when another transaction's rollback falls on its timestamp.
    if (overlappedRollback && uncommitted.locks.get(key)?.startTs !== startTs && !isInstalling(key)) return;
    const value = type === 'D' ? undefined : (shortValue ?? uncommitted.takeValue(stored + timestampSuffix(startTs)));
    invariant(type === 'D' || value !== undefined, 'a commit has come without its prewritten value');
    const row = parseTableKey(key);
    if (row?.kind !== 'record' || !schemas.layout(row.tableId)) return;
    tree.write(row.tableId, { handle: row.handle, version: versionKey.slice(-TIMESTAMP_BYTES), value });
  }
}

function rowOf(stored: Bytes): { readonly tableId: number } | undefined {
  const key = parseTableKey(userKeyOf(stored));
  return key?.kind === 'record' ? key : undefined;
}

/** The handles of a table that a range of keys covers, if it covers any. */
export function handlesIn(tableId: number, range: KeyRange): KeyRange | undefined {
  const records = prefixRange(recordPrefix(tableId));
  if (!overlaps(range, records)) return undefined;
  const { start, end } = intersect(range, records);
  return { start: handleOfRecordKey(start), end: end === records.end ? '' : handleOfRecordKey(end) };
}
