import { messageOf } from '../host/failure.ts';
import type { Host, Timer } from '../host/host.ts';
import { currentSpan, type Span, type SpanRecord } from '../host/tracing.ts';
import { Channel } from './channel.ts';
import { createHello, Kind, type Message, Refusal, type RequestOf, type ResponseOf, RpcError } from './rpc.ts';

const MAX_QUEUED_BYTES = 64 << 20;
/** A call may time out this much late, so that many deadlines share one look. */
const DEADLINE_SLACK_MS = 50;
/** A connection that lets a call time out and has been silent this long may lead nowhere: it is replaced. */
const SILENCE_MS = 2000;

/** Calls one service at any number of addresses, with one connection to each, opened on demand. */
export class RpcClient<Service> {
  readonly #host: Host;
  readonly #clusterId: () => number | undefined;
  readonly #links = new Map<string, Link>();
  #closed = false;

  constructor(host: Host, clusterId: () => number | undefined) {
    this.#host = host;
    this.#clusterId = clusterId;
  }

  /** Rejects with the server's `Refusal`, or with an `RpcError`. */
  call<Name extends keyof Service & string>(
    address: string,
    method: Name,
    request: RequestOf<Service[Name]>,
    timeoutMs: number,
  ): Promise<ResponseOf<Service[Name]>> {
    if (this.#closed) return Promise.reject(new RpcError('unreachable', 'the client is closed'));
    const span = currentSpan()?.child(`call ${method}`, { 'server.address': address });
    const answer = this.#link(address).call(method, request, timeoutMs, span) as Promise<ResponseOf<Service[Name]>>;
    return span ? span.around(() => answer) : answer;
  }

  /** Sends without waiting for an answer. The message may be lost. */
  notify<Name extends keyof Service & string>(address: string, method: Name, request: RequestOf<Service[Name]>): void {
    if (!this.#closed) this.#link(address).notify(method, request);
  }

  close(): void {
    this.#closed = true;
    for (const link of this.#links.values()) link.close();
  }

  #link(address: string): Link {
    let link = this.#links.get(address);
    if (!link) {
      link = new Link(this.#host, address, this.#clusterId(), () => this.#links.delete(address));
      this.#links.set(address, link);
    }
    return link;
  }
}

interface PendingCall {
  readonly method: string;
  readonly deadlineMs: number;
  readonly span: Span | undefined;
  resolve(response: unknown): void;
  reject(error: Error): void;
}

class Link {
  readonly #host: Host;
  readonly #address: string;
  readonly #channel: Channel;
  readonly #pending = new Map<number, PendingCall>();
  #nextId = 1;
  #connected = false;
  #lastHeardMs: number;
  /** One timer serves all of the connection's deadlines. */
  #deadlineCheck: Timer | undefined;
  #checkAtMs = Number.POSITIVE_INFINITY;

  constructor(host: Host, address: string, clusterId: number | undefined, onClose: () => void) {
    this.#host = host;
    this.#address = address;
    this.#lastHeardMs = host.clock.monotonicMs();
    this.#channel = new Channel(host.clock, {
      onMessage: (message) => this.#receive(message),
      onDrain: () => {},
      onClose: (cause) => {
        onClose();
        this.#failAll(cause);
      },
    });
    this.#channel.send([Kind.hello, createHello(clusterId)]);
    host.network.connect(address).then(
      (connection) => {
        this.#connected = true;
        this.#channel.attach(connection);
      },
      (error) => this.#channel.close(error),
    );
  }

  call(method: string, request: unknown, timeoutMs: number, span: Span | undefined): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.#channel.queuedBytes > MAX_QUEUED_BYTES) {
        throw new RpcError('unreachable', `${this.#address} is not keeping up`);
      }
      const { clock } = this.#host;
      const id = this.#nextId++;
      this.#channel.send(
        span ? [Kind.request, id, method, request, span.contexts] : [Kind.request, id, method, request],
      );
      const nowMs = clock.monotonicMs();
      this.#pending.set(id, { method, deadlineMs: nowMs + timeoutMs, span, resolve, reject });
      this.#checkBy(nowMs + timeoutMs, nowMs);
    });
  }

  notify(method: string, request: unknown): void {
    if (this.#channel.queuedBytes <= MAX_QUEUED_BYTES) this.#channel.send([Kind.notice, method, request]);
  }

  close(): void {
    this.#channel.end();
  }

  #receive(message: Message): void {
    this.#lastHeardMs = this.#host.clock.monotonicMs();
    switch (message[0]) {
      case Kind.hello:
        return;
      case Kind.goodbye:
        throw new RpcError('incompatible', `${this.#address} refused the connection: ${message[1]}`);
      case Kind.response:
        this.#take(message[1], message[3])?.resolve(message[2]);
        return;
      case Kind.refusal:
        this.#take(message[1], message[3])?.reject(new Refusal(message[2]));
        return;
      case Kind.failure:
        this.#take(message[1])?.reject(new RpcError('failed', `${this.#address}: ${message[2]}`));
        return;
      default:
        throw new Error('the server sent a message that is not an answer');
    }
  }

  #take(id: number, spans?: readonly SpanRecord[]): PendingCall | undefined {
    const call = this.#pending.get(id);
    this.#pending.delete(id);
    // An idle server is not woken for nothing.
    if (this.#pending.size === 0) this.#stopChecking();
    if (spans) call?.span?.adopt(spans);
    return call;
  }

  #checkBy(deadlineMs: number, nowMs: number): void {
    if (this.#checkAtMs <= deadlineMs + DEADLINE_SLACK_MS) return;
    this.#deadlineCheck?.cancel();
    // Node keeps a list of timers for each delay, so the delays are few.
    const delayMs = Math.ceil((deadlineMs - nowMs) / DEADLINE_SLACK_MS) * DEADLINE_SLACK_MS;
    this.#checkAtMs = nowMs + delayMs;
    this.#deadlineCheck = this.#host.clock.setTimer(delayMs, () => this.#expireCalls());
  }

  #stopChecking(): void {
    this.#deadlineCheck?.cancel();
    this.#deadlineCheck = undefined;
    this.#checkAtMs = Number.POSITIVE_INFINITY;
  }

  #expireCalls(): void {
    const nowMs = this.#host.clock.monotonicMs();
    let expired = false;
    this.#stopChecking();
    for (const [id, call] of this.#pending) {
      if (call.deadlineMs > nowMs) {
        this.#checkBy(call.deadlineMs, nowMs);
        continue;
      }
      this.#take(id)?.reject(new RpcError('lost', `${this.#address} did not answer ${call.method} in time`));
      expired = true;
    }
    if (expired && nowMs - this.#lastHeardMs > SILENCE_MS) this.#channel.close(new Error('the server is silent'));
  }

  #failAll(cause: unknown): void {
    this.#stopChecking();
    if (this.#pending.size === 0) return;
    const detail = `${this.#address}: ${cause ? messageOf(cause) : 'the connection closed'}`;
    const error = cause instanceof RpcError ? cause : new RpcError(this.#connected ? 'lost' : 'unreachable', detail);
    for (const call of this.#pending.values()) call.reject(error);
    this.#pending.clear();
  }
}
