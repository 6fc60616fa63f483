/** Workloads that check themselves. The same ones run in the simulation and against real processes. */
import type { Clock } from '../../components/lib/host/host.ts';
import type { SeededRandom } from '../../components/lib/host/simulated/seeded-random.ts';
import { KvError } from '../../components/lib/kv-client/errors.ts';
import type { KvStore, ReadOptions, Snapshot, TransactionOptions } from '../../components/lib/kv-client/kv.ts';

/** A broken promise of the database. */
export class Anomaly extends Error {
  override readonly name = 'Anomaly';
}

export function check(condition: unknown, describe: () => string): asserts condition {
  if (!condition) throw new Anomaly(describe());
}

export class ConnectionLost extends Error {
  override readonly name = 'ConnectionLost';
}

export interface SqlConnection {
  /** Rows as text. A failure has MySQL's `errno`, or is a `ConnectionLost`. */
  query(sql: string): Promise<string[][]>;
  close(): Promise<void>;
}

/** One worker's way into the cluster. */
export interface Client {
  readonly kv: KvStore;
  readonly clock: Clock;
  readonly random: SeededRandom;
  /** On a clock that all clients share, and that never gives the same time twice. */
  now(): number;
  connect(): Promise<SqlConnection>;
}

export interface Workload {
  readonly name: string;
  /** Runs before any fault. */
  prepare?(client: Client): Promise<void>;
  /** One operation. It throws only an `Anomaly`, or an error that no fault excuses; its client may die in it. */
  step(client: Client): Promise<void>;
  /** Runs once the faults have ended, and must then succeed. Returns the number of acknowledged operations. */
  verify(client: Client): Promise<number>;
}

/** `unknown` until an answer says otherwise. */
export type Outcome = 'ok' | 'failed' | 'unknown';

/** Conflicts, timeouts and unavailability. Each says that the statement did not commit. */
const EXCUSED_ERRORS = new Set([1053, 1205, 1213, 8002, 8022, 8027, 8028, 9001, 9002, 9004, 9005, 9006, 9007, 9012]);

/** Throws an error that no fault excuses. */
export function outcomeOf(error: unknown): Outcome {
  if (error instanceof ConnectionLost) return 'unknown';
  if (EXCUSED_ERRORS.has((error as { errno: number }).errno)) return 'failed';
  if (!(error instanceof KvError)) throw error;
  return error.failure.kind === 'undetermined' ? 'unknown' : 'failed';
}

export async function withConnection<Result>(
  client: Client,
  work: (sql: SqlConnection) => Promise<Result>,
): Promise<Result> {
  const sql = await client.connect();
  try {
    return await work(sql);
  } finally {
    await sql.close();
  }
}

export function anyProtocol(random: SeededRandom): TransactionOptions {
  const mode = random.pick(['optimistic', 'pessimistic'] as const);
  return { mode, asyncCommit: random.chance(0.6), onePhaseCommit: random.chance(0.6) };
}

/** Reads a fresh snapshot, perhaps from followers, and keeps garbage collection from passing it meanwhile. */
export async function readNow<Result>(
  { kv, random }: Client,
  read: (snapshot: Snapshot) => Promise<Result>,
): Promise<Result> {
  const timestamp = await kv.timestamp();
  return read(kv.snapshot(timestamp, anyReplica(random))).finally(kv.pin(timestamp));
}

export function anyReplica(random: SeededRandom): ReadOptions {
  return { replicaRead: random.pick(['leader', 'leader', 'follower', 'leader-and-follower'] as const) };
}
