/** The keys under `m`, where TiKV holds everything that is not table data. Values are JSON. */
import { type Bytes, fromText } from '../../lib/codec/bytes.ts';
import { isKvFailure } from '../../lib/kv-client/errors.ts';
import type { KvStore, Reader, Transaction } from '../../lib/kv-client/kv.ts';
import { decodeJson, family } from '../../lib/schema/catalog-keys.ts';

const MAX_ATTEMPTS = 200;

export { decodeJson, HEADER_KEY, type KeyFamily, OBJECTS, readAllJson } from '../../lib/schema/catalog-keys.ts';

export const SERVER_COUNTER_KEY = 'm/server-counter';

/** By schema version: the IDs of the objects that it changed. */
export const CHANGES = family('change');
export const AUTO_INCREMENTS = family('auto-increment');
export const ROW_IDS = family('row-id');
export const DROPPED_RANGES = family('dropped-range');
export const JOB_PROGRESS = family('job-progress');
export const JOB_HISTORY = family('job-history');
export const STATISTICS = family('statistics');
export const ROW_COUNTS = family('row-count');

export function encodeJson(value: unknown): Bytes {
  return fromText(JSON.stringify(value));
}

export async function readJson<Value>(reader: Reader, key: Bytes): Promise<Value | undefined> {
  const bytes = await reader.get(key);
  return bytes === undefined ? undefined : decodeJson<Value>(bytes);
}

/** Runs `work` in an optimistic transaction, again and again until it commits without a conflict. */
export async function transact<Result>(
  kv: KvStore,
  work: (transaction: Transaction) => Promise<Result>,
): Promise<Result> {
  for (let attempt = 1; ; attempt++) {
    const transaction = await kv.begin({ mode: 'optimistic', onePhaseCommit: true });
    try {
      const result = await work(transaction);
      await transaction.commit();
      return result;
    } catch (error) {
      await transaction.rollback();
      const mayRetry = isKvFailure(error, 'write-conflict') || isKvFailure(error, 'aborted');
      if (!mayRetry || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}
