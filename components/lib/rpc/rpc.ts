/**
 * Calls between servers.
 *
 * A frame is a 32-bit big-endian length and one packed message. All the frames that a turn of the event loop
 * produces for one connection leave in a single write, which is what makes a call cheap. Each side opens with a
 * `Hello`, and a peer of another cluster or an incompatible release is refused by name. Every call has a deadline,
 * and runs at most once. A slow receiver first fills a bounded queue, and then makes calls fail rather than the sender grow.
 *
 * A service is an interface whose methods each take one request; both ends are typed from it.
 */

import type { SpanContext, SpanRecord } from '../host/tracing.ts';

export const PROTOCOL_VERSION = 1;
/** Upgrades roll, so a release still speaks the version of the one before it. */
export const OLDEST_PROTOCOL_VERSION = 1;

export interface Hello {
  readonly product: 'tideline';
  readonly version: number;
  readonly oldestVersion: number;
  /** Absent until the sender has joined a cluster. */
  readonly clusterId?: number;
}

export const Kind = { hello: 0, goodbye: 1, request: 2, notice: 3, response: 4, refusal: 5, failure: 6 } as const;

export type Message =
  | readonly [kind: typeof Kind.hello, hello: Hello]
  | readonly [kind: typeof Kind.goodbye, reason: string]
  | readonly [kind: typeof Kind.request, id: number, method: string, request: unknown, parents?: readonly SpanContext[]]
  | readonly [kind: typeof Kind.notice, method: string, request: unknown]
  | readonly [kind: typeof Kind.response, id: number, response: unknown, spans?: readonly SpanRecord[]]
  | readonly [kind: typeof Kind.refusal, id: number, reason: Reason, spans?: readonly SpanRecord[]]
  | readonly [kind: typeof Kind.failure, id: number, message: string];

export type RequestOf<Method> = Method extends (request: infer Request) => unknown ? Request : never;
export type ResponseOf<Method> = Method extends (request: never) => infer Response ? Response : never;

export type Handlers<Service> = {
  readonly [Name in keyof Service]: (
    request: RequestOf<Service[Name]>,
  ) => ResponseOf<Service[Name]> | Promise<ResponseOf<Service[Name]>>;
};

export interface Reason {
  readonly kind: string;
  readonly message?: string;
}

/** A server's considered "no". Thrown by a handler, it is thrown again at the caller with the same reason. */
export class Refusal<Why extends Reason = Reason> extends Error {
  override readonly name = 'Refusal';
  readonly reason: Why;

  constructor(reason: Why) {
    // It is an answer rather than a fault, and a stack trace would cost more than the call.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(reason.message ?? reason.kind);
    Error.stackTraceLimit = stackTraceLimit;
    this.reason = reason;
  }
}

/** The call got no answer. Only after `unreachable` and `incompatible` is it certain that the server did not act. */
export class RpcError extends Error {
  override readonly name = 'RpcError';
  readonly kind: 'unreachable' | 'incompatible' | 'lost' | 'failed';

  constructor(kind: RpcError['kind'], message: string) {
    super(message);
    this.kind = kind;
  }

  get mayHaveRun(): boolean {
    return this.kind === 'lost' || this.kind === 'failed';
  }
}

export function createHello(clusterId: number | undefined): Hello {
  return { product: 'tideline', version: PROTOCOL_VERSION, oldestVersion: OLDEST_PROTOCOL_VERSION, clusterId };
}

/** Why a server cannot talk to the client that sent `hello`, if it cannot. */
export function objectionTo(hello: Hello, clusterId: number | undefined): string | undefined {
  if (!(hello.oldestVersion <= PROTOCOL_VERSION && hello.version >= OLDEST_PROTOCOL_VERSION)) {
    const spoken = `${OLDEST_PROTOCOL_VERSION} to ${PROTOCOL_VERSION}`;
    return `the caller speaks protocol versions ${hello.oldestVersion} to ${hello.version}, the server ${spoken}`;
  }
  if (hello.clusterId !== undefined && clusterId !== undefined && hello.clusterId !== clusterId) {
    return `cluster ID mismatch: the caller belongs to cluster ${hello.clusterId}, the server to cluster ${clusterId}`;
  }
  return undefined;
}
