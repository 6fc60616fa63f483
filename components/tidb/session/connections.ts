import type { KillRequest } from '../catalog/membership.ts';
import { interrupted, tooManyConnections } from './errors.ts';
import type { SqlMetrics } from './metrics.ts';
import type { Session } from './session.ts';

/** A connection ID is the server's slot, then a counter, so any server can tell where a connection lives. */
const COUNTER_RANGE = 2 ** 20;
const SLOT_COUNT = 2 ** 11;

export function isConnectionOf(serverId: number, connectionId: number): boolean {
  return Math.floor(connectionId / COUNTER_RANGE) === serverId % SLOT_COUNT;
}

/** The sessions on this server. */
export class Connections {
  /** How many there have been. */
  total = 0;
  readonly #sessions = new Map<number, Session>();
  readonly #firstId: number;
  readonly #limit: number;
  readonly #metrics: SqlMetrics;
  /** Those of the server's other workers count toward the limit too. */
  readonly #count: Int32Array;

  constructor(serverId: number, limit: number, metrics: SqlMetrics, count: Int32Array = new Int32Array(1)) {
    this.#count = count;
    this.#firstId = (serverId % SLOT_COUNT) * COUNTER_RANGE + 1;
    this.#limit = limit || COUNTER_RANGE / 2;
    this.#metrics = metrics;
  }

  /** On the whole server. */
  get openCount(): number {
    return Atomics.load(this.#count, 0);
  }

  all(): Session[] {
    return [...this.#sessions.values()];
  }

  find(connectionId: number): Session | undefined {
    return this.#sessions.get(connectionId);
  }

  nextId(): number {
    this.#requireRoom();
    for (;;) {
      const id = this.#firstId + (this.total++ % (COUNTER_RANGE - 1));
      if (!this.#sessions.has(id)) return id;
    }
  }

  /** It takes the place of a session of the same connection, if there is one. */
  add(session: Session): void {
    if (!this.find(session.id.connectionId)) {
      this.#requireRoom();
      Atomics.add(this.#count, 0, 1);
    }
    this.#sessions.set(session.id.connectionId, session);
    this.#metrics.connections.set(this.#sessions.size);
  }

  remove(session: Session): void {
    if (this.find(session.id.connectionId) !== session) return;
    this.#sessions.delete(session.id.connectionId);
    Atomics.sub(this.#count, 0, 1);
    this.#metrics.connections.set(this.#sessions.size);
  }

  /** False when the connection is not the requester's to end. */
  kill({ connectionId, queryOnly, accountId }: KillRequest): boolean {
    const session = this.find(connectionId);
    if (!session || (accountId !== undefined && session.identity.id !== accountId)) return false;
    session.interrupt(interrupted());
    if (!queryOnly) session.login.client.disconnect();
    return true;
  }

  /** Enforces `wait_timeout`. */
  disconnectIdle(nowMs: number): void {
    for (const { activity, variables, login } of this.#sessions.values()) {
      const isExpired = nowMs - activity.sinceMs > variables.number('wait_timeout') * 1000;
      if (activity.text === undefined && isExpired) login.client.disconnect();
    }
  }

  #requireRoom(): void {
    if (this.openCount >= this.#limit) throw tooManyConnections();
  }
}
