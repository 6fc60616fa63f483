import type { Timestamp } from '../../lib/protocol/timestamp.ts';
import type { Execution } from '../session/execution.ts';
import { lockWaitTimeout, writeConflict } from './errors.ts';

/** Ends one attempt at a statement, and asks for another. Nothing of the attempt has reached the client. */
export class Rerun {
  /** `stale`: a row changed between its read and its lock. `blocked`: a whole table is locked or being copied. */
  readonly cause: 'stale' | 'schema-changed' | 'blocked';

  constructor(cause: Rerun['cause']) {
    this.cause = cause;
  }
}

const MAX_RERUNS = 256;
const BLOCKED_POLL_MS = 100;

/** Returns when the next attempt may begin, or throws what the client is told instead. */
export async function awaitRerun(execution: Execution, { cause }: Rerun, attempts: number): Promise<void> {
  const { session, instance } = execution;
  session.signal.throwIfAborted();
  if (cause === 'blocked' && !execution.isIrreversible) {
    const waitedMs = instance.host.clock.monotonicMs() - session.activity.sinceMs;
    if (waitedMs >= session.variables.number('lock_wait_timeout') * 1000) throw lockWaitTimeout();
    if (execution.schema === instance.catalog.current) await instance.catalog.changed.next(BLOCKED_POLL_MS);
  } else if (execution.isIrreversible || (cause === 'stale' && attempts >= MAX_RERUNS)) {
    throw writeConflict('what the statement reads keeps changing');
  }
}

/** A timestamp from now, at which the schema that the statement was planned under holds. */
export async function freshTimestamp({ instance, schema }: Execution): Promise<Timestamp> {
  const { kv, catalog } = instance;
  const timestamp = await kv.timestamp();
  if (!catalog.isValidAt(schema, timestamp)) await catalog.catchUp(timestamp);
  if (schema !== catalog.current) throw new Rerun('schema-changed');
  return timestamp;
}
