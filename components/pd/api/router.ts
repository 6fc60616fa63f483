import type { FastifyInstance, FastifyReply, FastifyRequest, HTTPMethods } from 'fastify';
import type { z } from 'zod';
import { messageOf, StartupError } from '../../lib/host/failure.ts';
import type { Clock, Host } from '../../lib/host/host.ts';
import { sleep } from '../../lib/host/time.ts';
import { RpcClient } from '../../lib/rpc/client.ts';
import { Refusal, RpcError } from '../../lib/rpc/rpc.ts';
import type { RpcServer } from '../../lib/rpc/server.ts';
import { PdProblem } from '../errors.ts';
import type { Member } from '../member.ts';
import type { Reign } from '../reign.ts';

export const API_PREFIX = '/pd/api/v1';
const FORWARD_TIMEOUT_MS = 10_000;
const RETRIES = 5;
const RETRY_PAUSE_MS = 100;
const FORWARDED_HEADER = 'pd-forwarded';
const STATUS_CODES: Readonly<Record<PdProblem['problem'], number>> = {
  invalid: 400,
  'not-found': 404,
  conflict: 409,
  gone: 410,
  failed: 500,
};

interface Answer {
  readonly status: number;
  readonly json: string;
}

interface ForwardingService {
  http(request: { readonly method: string; readonly url: string; readonly body?: string }): Answer;
}

export interface Call {
  readonly reign: Reign;
  readonly params: Readonly<Record<string, string>>;
  readonly query: Readonly<Record<string, string | string[] | undefined>>;
  /** Refuses a body that does not fit, naming the field. */
  body<Value>(schema: z.ZodType<Value>): Value;
}

export type Handler = (call: Call) => unknown;

/** Registers routes that only the leader can answer. A follower passes such a request on, and relays the answer. */
export class ApiRouter {
  readonly #app: FastifyInstance;
  readonly #clock: Clock;
  readonly #member: Member;
  readonly #leader: RpcClient<ForwardingService>;

  constructor(host: Host, app: FastifyInstance, member: Member, rpc: RpcServer) {
    this.#app = app;
    this.#clock = host.clock;
    this.#member = member;
    this.#leader = new RpcClient(host, () => member.clusterId);
    // Upstream reads every body as JSON, and `curl -d` calls its body a form.
    app.removeAllContentTypeParsers();
    app.addContentTypeParser('*', { parseAs: 'string' }, (_request, body, done) => done(null, body));
    rpc.serve<ForwardingService>({
      async http({ method, url, body }) {
        const headers = { [FORWARDED_HEADER]: 'true', 'content-type': 'application/json' };
        const response = await app.inject({ method: method as 'GET', url, body, headers });
        return { status: response.statusCode, json: response.body };
      },
    });
  }

  get(path: string, handler: Handler): void {
    this.route('GET', API_PREFIX + path, handler);
  }

  post(path: string, handler: Handler): void {
    this.route('POST', API_PREFIX + path, handler);
  }

  delete(path: string, handler: Handler): void {
    this.route('DELETE', API_PREFIX + path, handler);
  }

  route(method: HTTPMethods, url: string, handler: Handler): void {
    this.#app.route({
      method,
      url,
      handler: async (request, reply) => send(reply, await this.#answerPatiently(request, handler)),
    });
  }

  /** For what any member can answer by itself. `url` is the whole path. */
  local(url: string, handler: () => unknown): void {
    this.#app.get(url, async (_request, reply) => send(reply, await settle(handler)));
  }

  /** Waits out a handover of the leadership. */
  async #answerPatiently(request: FastifyRequest, handler: Handler): Promise<Answer> {
    for (let retries = request.headers[FORWARDED_HEADER] ? 0 : RETRIES; ; retries--) {
      const answer = await this.#answer(request, handler);
      if (answer.status !== 503 || retries === 0) return answer;
      await sleep(this.#clock, RETRY_PAUSE_MS);
    }
  }

  async #answer(request: FastifyRequest, handler: Handler): Promise<Answer> {
    const { leader, self } = this.#member;
    if (leader && leader.id !== self.id && !request.headers[FORWARDED_HEADER]) {
      const { method, url } = request;
      const forwarded = { method, url, body: request.body as string | undefined };
      return this.#leader.call(leader.peerAddress, 'http', forwarded, FORWARD_TIMEOUT_MS).catch(answerFor);
    }
    return settle(async () =>
      handler({
        reign: await this.#member.lead(),
        params: request.params as Call['params'],
        query: request.query as Call['query'],
        body: (schema) => parseBody(request.body, schema),
      }),
    );
  }
}

/** Stores and Regions exist only once the first store has registered. The operator matches this message. */
export function bootstrapped(handler: Handler): Handler {
  return (call) => {
    if (call.reign.isBootstrapped) return handler(call);
    throw new PdProblem(
      'failed',
      '[PD:cluster:ErrNotBootstrapped]TiKV cluster not bootstrapped, please start TiKV first',
    );
  };
}

export function parseId(text: unknown, what: string): number {
  if (typeof text === 'string' && /^\d{1,20}$/.test(text)) return Number(text);
  throw new PdProblem('invalid', `${JSON.stringify(text ?? '')} is not a ${what} ID`);
}

function parseBody<Value>(body: unknown, schema: z.ZodType<Value>): Value {
  let value: unknown;
  try {
    value = JSON.parse(String(body ?? ''));
  } catch (error) {
    throw new PdProblem('invalid', `the body is not JSON: ${messageOf(error)}`);
  }
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  throw new PdProblem('invalid', `${path.join('.') || 'the body'}: ${message}`);
}

async function settle(work: () => unknown): Promise<Answer> {
  try {
    return { status: 200, json: JSON.stringify(await work()) ?? '' };
  } catch (error) {
    return answerFor(error);
  }
}

function answerFor(error: unknown): Answer {
  const json = JSON.stringify(messageOf(error));
  if (error instanceof PdProblem) return { status: STATUS_CODES[error.problem], json };
  // A setting is judged by the code that judges it at start-up.
  if (error instanceof StartupError) return { status: 400, json };
  if (error instanceof Refusal || error instanceof RpcError) {
    return { status: 503, json: JSON.stringify(`PD has no leader to answer this: ${error.message}`) };
  }
  throw error;
}

function send(reply: FastifyReply, { status, json }: Answer): FastifyReply {
  return reply.code(status).type('application/json; charset=utf-8').send(json);
}
