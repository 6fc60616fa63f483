/** Runs a plan on the TiFlash stores that hold its tables, and moves to other replicas when one fails. */
import { unpackRows } from '../../lib/codec/packed-rows.ts';
import { asFlashRefusal, pagesOf, pullPage } from '../../lib/exec/flash-client.ts';
import { contextToPlain, type EvalContext } from '../../lib/expression/context.ts';
import { interleave } from '../../lib/kv-client/interleave.ts';
import { FLASH_CALL_TIMEOUT_MS, RESULT_EXCHANGE } from '../../lib/protocol/flash-service.ts';
import type { Timestamp } from '../../lib/protocol/timestamp.ts';
import { Refusal } from '../../lib/rpc/rpc.ts';
import type { Row } from '../../lib/types/datum.ts';
import { errorFromCode } from '../../lib/types/sql-error.ts';
import type { Assignment, ColumnReplicas } from './column-replicas.ts';
import { tiflashUnavailable } from './errors.ts';

/** Rows are held back up to this many, because a query can start again only while none has been passed on. */
const HELD_ROWS = 32_768;

export interface FlashQuery {
  /** From `serializeFlashPlan`. */
  readonly plan: string;
  readonly tableIds: readonly number[];
  readonly ts: Timestamp;
  readonly limit: number | undefined;
  readonly context: EvalContext;
  readonly signal: AbortSignal;
}

export async function* runOnFlash(replicas: ColumnReplicas, query: FlashQuery): AsyncGenerator<Row[]> {
  const excluded = new Set<string>();
  let cause = 'a Region has no replica';
  for (let isRefreshed = false; ; isRefreshed = true) {
    const assignment = replicas.assign(query.tableIds, excluded);
    if (!assignment && isRefreshed) throw tiflashUnavailable(cause);
    const held: Row[][] = [];
    let rowCount = 0;
    try {
      for await (const rows of assignment ? attempt(replicas, query, assignment) : []) {
        held.push(rows);
        rowCount += rows.length;
        if (rowCount > HELD_ROWS) yield* held.splice(0);
      }
      if (assignment) return yield* held;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const { reason } = asFlashRefusal(error, '');
      if (reason.kind === 'sql') throw errorFromCode(reason.code, reason.message);
      cause = `${reason.address}: ${reason.message}`;
      if (rowCount > HELD_ROWS) throw tiflashUnavailable(cause);
      // The first failure may only mean that the replicas have moved.
      if (isRefreshed) excluded.add(reason.address);
      replicas.suspect(reason.address);
    }
    await replicas.refresh();
  }
}

async function* attempt(
  { rpc, host }: ColumnReplicas,
  query: FlashQuery,
  assignment: Assignment,
): AsyncGenerator<Row[]> {
  const { plan, ts, limit, context, signal } = query;
  const queryId = host.random.bytes(12).toString('hex');
  const stores = [...assignment.keys()];
  const request = { queryId, plan, ts, limit, stores, context: contextToPlain(context) };
  try {
    const starts = [...assignment].map(([address, ranges], self) =>
      rpc.call(address, 'startTask', { ...request, self, ranges }, FLASH_CALL_TIMEOUT_MS).catch((error) => {
        throw asFlashRefusal(error, address);
      }),
    );
    await Promise.all(starts);
    const streams = stores.map((address) =>
      pagesOf(() => pullPage(rpc, address, { queryId, exchange: RESULT_EXCHANGE, consumer: 0 })),
    );
    for await (const { rows, warnings } of interleave(streams, { concurrency: stores.length, keepOrder: false })) {
      signal.throwIfAborted();
      for (const [code, message] of warnings ?? []) context.warn(errorFromCode(code, message));
      const unpacked = unpackRows(rows);
      if (unpacked.length > 0) yield unpacked;
    }
  } finally {
    for (const address of stores) rpc.notify(address, 'endTask', { queryId });
  }
}
