import { asFlashRefusal } from '../../lib/exec/flash-client.ts';
import type { Timer } from '../../lib/host/host.ts';
import type { FlashService } from '../../lib/protocol/flash-service.ts';
import { type Handlers, Refusal } from '../../lib/rpc/rpc.ts';
import { type Resources, Task } from './task.ts';

/** A task that nobody has pulled from for this long is taken to have lost its TiDB. */
const IDLE_MS = 10 * 60_000;

/** The queries that are running on this store. */
export class Tasks {
  readonly #resources: Resources;
  readonly #running = new Map<string, { readonly task: Task; idle: Timer }>();

  constructor(resources: Resources) {
    this.#resources = resources;
  }

  handlers(): Handlers<FlashService> {
    return {
      startTask: async (request) => {
        const task = new Task(request, this.#resources);
        this.#running.set(request.queryId, { task, idle: this.#endWhenIdle(request.queryId) });
        await refusing(task, task.open());
      },
      pullRows: ({ queryId, exchange, consumer }) => {
        const running = this.#running.get(queryId);
        if (!running)
          throw new Refusal({ kind: 'unknown-query', message: 'the query has ended, or the store has restarted' });
        running.idle.cancel();
        running.idle = this.#endWhenIdle(queryId);
        return refusing(running.task, running.task.pull(exchange, consumer));
      },
      endTask: ({ queryId }) => this.#end(queryId),
    };
  }

  close(): void {
    for (const queryId of this.#running.keys()) this.#end(queryId);
    this.#resources.rpc.close();
  }

  #endWhenIdle(queryId: string): Timer {
    return this.#resources.clock.setTimer(IDLE_MS, () => this.#end(queryId));
  }

  #end(queryId: string): void {
    const running = this.#running.get(queryId);
    this.#running.delete(queryId);
    running?.idle.cancel();
    running?.task.end();
  }
}

function refusing<Result>({ request }: Task, work: Promise<Result>): Promise<Result> {
  return work.catch((error) => {
    throw asFlashRefusal(error, request.stores[request.self]);
  });
}
