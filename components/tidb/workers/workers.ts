/**
 * One TiDB on several cores.
 *
 * Each worker is a whole SQL server in a thread of its own, with its own connections to PD and the stores. They listen
 * on one port, and the kernel deals out the clients. The main thread is the first worker, and answers for all of them
 * where clients would otherwise notice: activity, metrics and auto-increment values. If any worker dies, the process does.
 */
import { AggregatorRegistry } from 'prom-client';
import { messageOf } from '../../lib/host/failure.ts';
import type { Host } from '../../lib/host/host.ts';
import type { LogConfig } from '../../lib/host/node/server-host.ts';
import { startThread, type Thread } from '../../lib/host/node/threads.ts';
import type { Counter, IdSource } from '../catalog/auto-id.ts';
import type { TidbConfig } from '../config.ts';
import { internalError } from '../mysql/errors.ts';
import { type Activity, ownActivity } from '../observe/activity.ts';
import type { Instance } from '../session/instance.ts';
import type { Team } from '../session/team.ts';
import { asSqlError } from '../transaction/errors.ts';
import type { MainService, Outcome, WorkerService, WorkerSetup } from './protocol.ts';

export class Workers implements Team {
  readonly place = 0;
  readonly connectionCount = new Int32Array(new SharedArrayBuffer(4));
  readonly #host: Host;
  readonly #threads: Thread<WorkerService>[];
  #first: Instance | undefined;

  /** The further workers load their code meanwhile, but serve only after `start`. */
  constructor(host: Host, config: TidbConfig, log: LogConfig) {
    const setupOf = (place: number): WorkerSetup => ({ place, config, log, connectionCount: this.connectionCount });
    const resourceLimits = { maxOldGenerationSizeMb: config.workerHeapBytes && config.workerHeapBytes / 2 ** 20 };
    const service: MainService = { activity: (part) => this.activity(part), count: (...call) => this.#count(...call) };
    this.#host = host;
    this.#threads = Array.from({ length: config.workers - 1 }, (_, at) =>
      startThread<WorkerService>(import.meta.url, 'worker', { workerData: setupOf(at + 1), resourceLimits }, service),
    );
    for (const { ended } of this.#threads) void ended.then(host.abort);
  }

  async start(first: Instance): Promise<void> {
    this.#first = first;
    // One at a time, since each begins with an edit of the catalog.
    for (const { remote } of this.#threads) await remote.start();
  }

  async end(how: 'stop' | 'halt'): Promise<void> {
    await Promise.all(this.#threads.map(({ remote }) => remote.end(how)));
  }

  async activity(name: string): Promise<unknown[]> {
    const part = name as keyof Activity;
    const others = await Promise.all(this.#threads.map(({ remote }) => remote.activity(part)));
    return [...(this.#first ? ownActivity(this.#first, part) : []), ...others.flat()];
  }

  /** The sums over all workers, in Prometheus' text format. */
  async metrics(): Promise<string> {
    const others = this.#threads.map(({ remote }) => remote.metrics());
    return AggregatorRegistry.aggregate(
      await Promise.all([this.#host.metrics.getMetricsAsJSON(), ...others]),
    ).metrics();
  }

  async #count(counter: Counter, method: keyof IdSource, args: unknown[]): Promise<Outcome> {
    const { autoIds, catalog } = this.#first as Instance;
    try {
      const allocator = autoIds.allocatorOf(counter);
      return { value: await Reflect.apply(allocator[method], allocator, args) };
    } catch (cause) {
      const { code, message } = asSqlError(cause, catalog.current) ?? internalError(messageOf(cause));
      return { code, message };
    }
  }
}
