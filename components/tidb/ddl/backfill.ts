/**
 * Walks a table's rows for a job, in small transactions. Each also records how far the walk has come, so that it
 * resumes there after a crash, and so that two servers that both think they own the job cannot both commit a batch.
 */
import type { Bytes } from '../../lib/codec/bytes.ts';
import { nextKey, prefixEnd } from '../../lib/codec/bytes.ts';
import type { EvalContext, SessionFunctions } from '../../lib/expression/context.ts';
import { createContext } from '../../lib/expression/context.ts';
import { needsSession } from '../../lib/expression/errors.ts';
import type { Host } from '../../lib/host/host.ts';
import { KvError } from '../../lib/kv-client/errors.ts';
import type { KvStore, Pair, Reader, Transaction } from '../../lib/kv-client/kv.ts';
import { isStrictMode, parseSqlMode } from '../../lib/types/sql-mode.ts';
import { getTimeZone } from '../../lib/types/time-zone.ts';
import { schemaChanged } from '../catalog/errors.ts';
import { encodeJson, JOB_PROGRESS, readJson } from '../catalog/meta-keys.ts';
import type { JobInfo } from '../catalog/objects.ts';
import type { Schema } from '../catalog/schema.ts';
import type { Table } from '../catalog/table.ts';
import type { Instance } from '../session/instance.ts';
import type { WriteTarget } from '../write/write-scope.ts';

const MAX_BATCH_ROWS = 1024;
const MAX_BATCH_BYTES = 4 << 20;
const LOCK_WAIT_MS = 2000;
const RETRIED_FAILURES = ['write-conflict', 'aborted', 'deadlock', 'lock-wait-timeout'];

export interface JobProgress {
  /** The position, among the physical tables, of the one being walked. */
  readonly part: number;
  /** Where to go on in it. */
  readonly nextKey?: Bytes;
  readonly rowCount: number;
}

export interface BatchWork {
  /** Whether no other transaction may change a batch's rows before this one commits. */
  readonly keepsWritersOut: boolean;
  /** `physical` holds the rows of `batch`. */
  handle(target: WriteTarget, physical: Table, batch: readonly Pair[], rowsBefore: number): Promise<void>;
}

export async function readProgress(reader: Reader, jobId: number): Promise<JobProgress> {
  return (await readJson<JobProgress>(reader, JOB_PROGRESS.key(jobId))) ?? { part: 0, rowCount: 0 };
}

/** Fails with 8028 once the table's definition changes, as it does when the job is cancelled. */
export async function backfill(instance: Instance, job: JobInfo, table: Table, work: BatchWork): Promise<void> {
  const { kv, catalog, stopped } = instance;
  const context = contextOf(instance, job);
  let batchRows = MAX_BATCH_ROWS;
  for (;;) {
    stopped.throwIfAborted();
    if (!catalog.current.stillDefines(table)) throw schemaChanged(table.name);
    // Batches give way to users' writes, and shrink when they lose. A single row waits for its lock instead.
    const store = await kv.begin({ mode: batchRows > 1 ? 'optimistic' : 'pessimistic' });
    try {
      const progress = await readProgress(store, job.id);
      const physical = table.physicalTables[progress.part];
      if (!physical) return;
      const target = targetOf(kv, store, catalog.current, context);
      const seen = await nextRows(store, physical, progress, batchRows);
      const keys = seen.map(([key]) => key);
      const batch = work.keepsWritersOut ? await keepWritersOut(target, table, seen) : seen;
      await work.handle(target, physical, batch, progress.rowCount);
      const rowCount = progress.rowCount + batch.length;
      const next =
        keys.length === 0
          ? { part: progress.part + 1 }
          : { part: progress.part, nextKey: nextKey(keys[keys.length - 1]) };
      store.put(JOB_PROGRESS.key(job.id), encodeJson({ ...next, rowCount }));
      await catalog.commit(store, { written: new Set([table]) });
      batchRows = Math.min(2 * batchRows, MAX_BATCH_ROWS);
    } catch (error) {
      if (!(error instanceof KvError && RETRIED_FAILURES.includes(error.failure.kind))) throw error;
      batchRows = Math.ceil(batchRows / 4);
    } finally {
      await store.rollback();
    }
  }
}

/** The rows as they stay until the transaction ends. */
async function keepWritersOut(target: WriteTarget, table: Table, seen: readonly Pair[]): Promise<readonly Pair[]> {
  const keys = seen.map(([key]) => key);
  if (target.store.mode === 'optimistic') {
    target.store.guard(keys);
    return seen;
  }
  const values = await target.lockAndGet(table, keys);
  return keys.flatMap((key): Pair[] => (values.has(key) ? [[key, values.get(key) as Bytes]] : []));
}

async function nextRows(
  reader: Reader,
  { recordPrefix }: Table,
  progress: JobProgress,
  limit: number,
): Promise<Pair[]> {
  const rows: Pair[] = [];
  let bytes = 0;
  for await (const page of reader.scan(
    { start: progress.nextKey ?? recordPrefix, end: prefixEnd(recordPrefix) },
    { limit },
  )) {
    for (const pair of page) {
      rows.push(pair);
      bytes += pair[1].length;
      if (bytes >= MAX_BATCH_BYTES) return rows;
    }
  }
  return rows;
}

function contextOf({ host }: Instance, job: JobInfo): EvalContext {
  const sqlMode = parseSqlMode(job.sqlMode);
  return createContext({
    sqlMode,
    timeZone: getTimeZone(job.timeZone),
    nowMicros: job.createdMs * 1000,
    strict: isStrictMode(sqlMode),
    session: backgroundFunctions(host),
  });
}

/** Enough for a default such as UUID(). */
function backgroundFunctions({ random, clock }: Host): SessionFunctions {
  const absent = (): never => {
    throw needsSession();
  };
  return {
    random,
    clockMs: () => clock.nowMs(),
    connectionId: () => 0,
    database: absent,
    user: absent,
    currentUser: absent,
    currentRole: absent,
    version: absent,
    lastInsertId: absent,
    setLastInsertId: absent,
    rowCount: absent,
    foundRows: absent,
    getVariable: absent,
    setVariable: absent,
    groupConcatMaxLength: absent,
  };
}

function targetOf(kv: KvStore, store: Transaction, schema: Schema, context: EvalContext): WriteTarget {
  return {
    store,
    schema,
    context,
    checksForeignKeys: false,
    mayDeferUniqueness: false,
    async lockAndGet(_, keys) {
      if (store.mode === 'pessimistic')
        return (await store.lock(keys, { waitMs: LOCK_WAIT_MS, returnValues: true })).values;
      store.guard(keys);
      return store.batchGet(keys);
    },
    latest: async () => (store.mode === 'optimistic' ? store : store.over(kv.snapshot(await kv.timestamp()))),
    willWrite() {},
    countRow() {},
  };
}
