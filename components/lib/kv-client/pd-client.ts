import { messageOf } from '../host/failure.ts';
import type { Host } from '../host/host.ts';
import { sleep } from '../host/time.ts';
import { currentSpan, Span, untraced } from '../host/tracing.ts';
import type { PdDirectory, PdError, PdService } from '../protocol/pd-service.ts';
import type { Timestamp } from '../protocol/timestamp.ts';
import { RpcClient } from '../rpc/client.ts';
import { Refusal, type RequestOf, type ResponseOf, RpcError } from '../rpc/rpc.ts';
import { Backoff } from './backoff.ts';
import { isKvFailure, KvError } from './errors.ts';

const CALL_TIMEOUT_MS = 2000;
const BUDGET_MS = 15_000;
const MAX_TIMESTAMPS_PER_CALL = 10_000;

/** Finds PD's leader and follows it. Once it has met a cluster, it talks to no other. */
export class PdClient {
  readonly #host: Host;
  readonly #rpc: RpcClient<PdService>;
  readonly #seeds: readonly string[];
  #members: readonly string[] = [];
  #leader: string | undefined;
  #search: Promise<string> | undefined;
  #clusterId: number | undefined;
  #timestampWaiters: PromiseWithResolvers<Timestamp>[] = [];
  /** Those of the waiters' spans. */
  #timestampSpans: Span[] = [];
  #fetchingTimestamps = false;
  #closed = false;

  constructor(host: Host, seeds: readonly string[]) {
    this.#host = host;
    this.#seeds = seeds;
    this.#rpc = new RpcClient(host, () => this.#clusterId);
  }

  get clusterId(): number | undefined {
    return this.#clusterId;
  }

  /** Waits for PD as long as it takes, and returns the cluster's ID. */
  async connect(): Promise<number> {
    return (await this.insist('members', null)).clusterId;
  }

  /** Retries through a change of leader, so the call must be safe to repeat. Throws PD's `Refusal`, or a `KvError`. */
  async call<Name extends keyof PdService>(
    method: Name,
    request: RequestOf<PdService[Name]>,
    timeoutMs = CALL_TIMEOUT_MS,
  ): Promise<ResponseOf<PdService[Name]>> {
    for (let backoff: Backoff | undefined; ; ) {
      let address = this.#leader;
      try {
        address ??= await this.#findLeader();
        return await this.#rpc.call(address, method, request, timeoutMs);
      } catch (error) {
        const reason = error instanceof Refusal ? (error.reason as PdError) : undefined;
        if (reason ? reason.kind !== 'not-leader' : !(error instanceof RpcError)) throw error;
        if (this.#leader === address) this.#leader = reason?.kind === 'not-leader' ? reason.leaderAddress : undefined;
        const giveUp = (): KvError => new KvError({ kind: 'pd-unavailable' }, `PD is unavailable: ${messageOf(error)}`);
        if (this.#closed) throw giveUp();
        backoff ??= new Backoff(this.#host, BUDGET_MS);
        await backoff.pause(giveUp);
      }
    }
  }

  /** As `call`, for start-up: it goes on through outages and conflicts, saying what it waits for. */
  async insist<Name extends keyof PdService>(
    method: Name,
    request: RequestOf<PdService[Name]>,
  ): Promise<ResponseOf<PdService[Name]>> {
    for (;;) {
      try {
        return await this.call(method, request);
      } catch (error) {
        const isConflict = error instanceof Refusal && (error.reason as PdError).kind === 'conflict';
        if (this.#closed || !(isConflict || isKvFailure(error, 'pd-unavailable'))) throw error;
        this.#host.log.warn({ reason: messageOf(error) }, 'waiting for PD');
        await sleep(this.#host.clock, isConflict ? 2000 : 100);
      }
    }
  }

  /** Later than every timestamp handed out before this call. All who ask in one turn share one request. */
  timestamp(): Promise<Timestamp> {
    const waiter = Promise.withResolvers<Timestamp>();
    const span = currentSpan();
    this.#timestampWaiters.push(waiter);
    if (span) this.#timestampSpans.push(span);
    if (!this.#fetchingTimestamps) {
      this.#fetchingTimestamps = true;
      this.#host.clock.defer(() => void this.#fetchTimestamps());
    }
    return waiter.promise;
  }

  close(): void {
    this.#closed = true;
    this.#rpc.close();
  }

  async #fetchTimestamps(): Promise<void> {
    while (this.#timestampWaiters.length > 0) {
      const waiters = this.#timestampWaiters.splice(0, MAX_TIMESTAMPS_PER_CALL);
      const fetch = (): Promise<Timestamp> => this.call('timestamps', waiters.length);
      const span = Span.shared('timestamp', this.#timestampSpans.splice(0), { batch: waiters.length });
      try {
        let next = await (span ? span.around(fetch) : untraced(fetch));
        for (const waiter of waiters) waiter.resolve(next++);
      } catch (error) {
        for (const waiter of waiters) waiter.reject(error);
      }
    }
    this.#fetchingTimestamps = false;
  }

  #findLeader(): Promise<string> {
    const ask = async (address: string): Promise<string> =>
      this.#learn(await this.#rpc.call(address, 'members', null, CALL_TIMEOUT_MS));
    this.#search ??= Promise.any([...new Set([...this.#members, ...this.#seeds])].map(ask))
      .catch((failure: AggregateError) => {
        throw new RpcError('unreachable', messageOf(failure.errors[0]));
      })
      .finally(() => {
        this.#search = undefined;
      });
    return this.#search;
  }

  #learn({ clusterId, members, leaderId }: PdDirectory): string {
    this.#clusterId ??= clusterId;
    if (clusterId !== this.#clusterId) throw new Error(`it serves cluster ${clusterId}, not ${this.#clusterId}`);
    this.#members = members.map((member) => member.clientAddress);
    const leader = members.find((member) => member.id === leaderId);
    if (!leader) throw new Error('it has no leader');
    this.#leader ??= leader.clientAddress;
    return leader.clientAddress;
  }
}
