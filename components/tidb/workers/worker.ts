/** A further worker of a TiDB, in a thread of its own. */
import { workerData } from 'node:worker_threads';
import { createServerHost } from '../../lib/host/node/server-host.ts';
import { joinMainThread } from '../../lib/host/node/threads.ts';
import { errorFromCode } from '../../lib/types/sql-error.ts';
import type { Counter, IdSource } from '../catalog/auto-id.ts';
import { type Activity, ownActivity } from '../observe/activity.ts';
import type { TidbServer } from '../server.ts';
import type { MainService, WorkerService, WorkerSetup } from './protocol.ts';
import { prepareServer } from './serve.ts';

const { place, config, log, connectionCount } = workerData as WorkerSetup;
const { host, telemetry } = await createServerHost('tidb', log, config.certificates);
let server: TidbServer | undefined;

function autoIncrement(counter: Counter): IdSource {
  const ask = async <Value>(method: keyof IdSource, ...args: unknown[]): Promise<Value> => {
    const outcome = await main.count(counter, method, args);
    if ('code' in outcome) throw errorFromCode(outcome.code, outcome.message);
    return outcome.value as Value;
  };
  return {
    allocate: (count, stride) => ask('allocate', count, stride),
    skipTo: (value) => ask('skipTo', value),
    peek: () => ask('peek'),
  };
}

const service: WorkerService = {
  async start() {
    const activity = (part: string): Promise<unknown[]> => main.activity(part as keyof Activity);
    server = await prepareServer(config)(host, { place, connectionCount, activity, autoIncrement });
  },
  async end(how) {
    await server?.[how]();
    await telemetry?.shutDown();
  },
  activity: (part) => (server ? ownActivity(server.sql.instance, part) : []),
  metrics: () => host.metrics.getMetricsAsJSON(),
};
const main = joinMainThread<MainService>(service);
