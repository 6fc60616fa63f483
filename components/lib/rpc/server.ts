import { InvariantError, messageOf } from '../host/failure.ts';
import type { Connection, Host, Listener, ListenOptions, Timer } from '../host/host.ts';
import type { Span, SpanContext } from '../host/tracing.ts';
import { Channel } from './channel.ts';
import { createHello, type Handlers, type Hello, Kind, type Message, objectionTo, Refusal } from './rpc.ts';

const HELLO_TIMEOUT_MS = 10_000;
/** Past either limit the server stops reading from that caller. */
const MAX_RUNNING_CALLS = 8192;
const MAX_QUEUED_BYTES = 16 << 20;
const MAX_SKIPPED_IDS = 1024;

type Handler = (request: unknown) => unknown;

interface Dispatch {
  readonly host: Host;
  readonly handlers: ReadonlyMap<string, Handler>;
  readonly clusterId: () => number | undefined;
}

export class RpcServer {
  readonly #handlers = new Map<string, Handler>();
  readonly #dispatch: Dispatch;
  readonly #listeners: Listener[] = [];
  readonly #callers = new Set<Caller>();

  constructor(host: Host, clusterId: () => number | undefined) {
    this.#dispatch = { host, clusterId, handlers: this.#handlers };
  }

  serve<Service>(handlers: Handlers<Service>): void {
    for (const [method, handler] of Object.entries(handlers)) this.#handlers.set(method, handler as Handler);
  }

  async listen(address: string, options?: ListenOptions): Promise<void> {
    const accept = (connection: Connection): void => {
      const caller: Caller = new Caller(this.#dispatch, connection, () => this.#callers.delete(caller));
      this.#callers.add(caller);
    };
    this.#listeners.push(await this.#dispatch.host.network.listen(address, accept, options));
  }

  close(): void {
    for (const listener of this.#listeners) listener.close();
    for (const caller of this.#callers) caller.close();
  }
}

class Caller {
  readonly #dispatch: Dispatch;
  readonly #connection: Connection;
  readonly #channel: Channel;
  readonly #helloTimer: Timer;
  #hello: Hello | undefined;
  #highestId = 0;
  /** The recent IDs below it that have not arrived. */
  readonly #skippedIds = new Set<number>();
  #runningCalls = 0;
  #paused = false;

  constructor(dispatch: Dispatch, connection: Connection, onClose: () => void) {
    const { clock, log } = dispatch.host;
    this.#dispatch = dispatch;
    this.#connection = connection;
    this.#channel = new Channel(clock, {
      onMessage: (message) => this.#receive(message),
      onDrain: () => this.#regulate(),
      onClose: (error) => {
        if (error) log.debug({ peer: connection.remoteAddress, error: messageOf(error) }, 'closed an RPC connection');
        this.#helloTimer.cancel();
        onClose();
      },
    });
    this.#helloTimer = clock.setTimer(HELLO_TIMEOUT_MS, () => this.#channel.close(new Error('no hello arrived')));
    this.#channel.attach(connection);
  }

  close(): void {
    this.#channel.end();
  }

  #receive(message: Message): void {
    const clusterId = this.#dispatch.clusterId();
    const isFirst = !this.#hello;
    this.#hello ??= helloIn(message);
    // Judged for every message, since this server may learn its cluster's ID after the caller has connected.
    const objection = objectionTo(this.#hello, clusterId);
    if (objection) {
      this.#channel.send([Kind.goodbye, objection]);
      this.#channel.end();
    } else if (isFirst) {
      this.#helloTimer.cancel();
      this.#channel.send([Kind.hello, createHello(clusterId)]);
    } else if (message[0] === Kind.request) {
      if (this.#isFresh(message[1])) void this.#answer(message[1], message[2], message[3], message[4]);
    } else if (message[0] === Kind.notice) {
      this.#notice(message[1], message[2]);
    } else {
      throw new Error('the caller sent a message that is not a call');
    }
  }

  /** A call runs at most once. A caller takes a refusal to mean "no effect", which a second copy could make untrue. */
  #isFresh(id: number): boolean {
    if (!Number.isSafeInteger(id)) throw new Error('a call has no ID');
    if (id <= this.#highestId) return this.#skippedIds.delete(id);
    if (this.#skippedIds.size > MAX_SKIPPED_IDS) this.#skippedIds.clear();
    for (let skipped = Math.max(this.#highestId + 1, id - MAX_SKIPPED_IDS); skipped < id; skipped++) {
      this.#skippedIds.add(skipped);
    }
    this.#highestId = id;
    return true;
  }

  #notice(method: string, request: unknown): void {
    try {
      this.#dispatch.handlers.get(method)?.(request);
    } catch (error) {
      if (error instanceof InvariantError) this.#dispatch.host.abort(error);
      throw error;
    }
  }

  async #answer(
    id: number,
    method: string,
    request: unknown,
    parents: readonly SpanContext[] | undefined,
  ): Promise<void> {
    const { host, handlers } = this.#dispatch;
    this.#runningCalls++;
    let span: Span | undefined;
    try {
      const handler = handlers.get(method);
      if (!handler) throw new Error(`unknown method ${method}`);
      span = parents && host.tracer.resume(method, parents);
      const response = span ? span.around(() => handler(request)) : handler(request);
      this.#regulate();
      const value = response instanceof Promise ? await response : response;
      this.#channel.send(span ? [Kind.response, id, value, span.records] : [Kind.response, id, value]);
    } catch (error) {
      if (error instanceof InvariantError) host.abort(error);
      if (error instanceof Refusal) {
        this.#channel.send([Kind.refusal, id, error.reason, span?.records]);
      } else {
        host.log.error({ method, error: error instanceof Error ? error.stack : error }, 'a call failed');
        this.#channel.send([Kind.failure, id, messageOf(error)]);
      }
    }
    this.#runningCalls--;
    this.#regulate();
  }

  #regulate(): void {
    const overloaded = this.#runningCalls > MAX_RUNNING_CALLS || this.#channel.queuedBytes > MAX_QUEUED_BYTES;
    if (overloaded === this.#paused) return;
    this.#paused = overloaded;
    if (overloaded) this.#connection.pause();
    else this.#connection.resume();
  }
}

function helloIn(message: Message): Hello {
  if (message[0] !== Kind.hello || message[1]?.product !== 'tideline') throw new Error('the caller did not say hello');
  return message[1];
}
