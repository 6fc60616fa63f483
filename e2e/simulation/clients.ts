/** The programs that carry the workloads. A client lives in its TiDB's process, and dies with it. */
import type { Host } from '../../components/lib/host/host.ts';
import type { RunningServer } from '../../components/lib/host/node/daemon.ts';
import { Settings } from '../../components/lib/host/settings.ts';
import type { KvStore } from '../../components/lib/kv-client/kv.ts';
import { GcWorker } from '../../components/tidb/gc-worker.ts';
import type { SqlConnection } from '../workloads/workload.ts';
import { connectClient, pdAddresses } from './servers.ts';

const GC_VARIABLES: Record<string, string> = {
  tidb_gc_enable: 'ON',
  tidb_gc_life_time: '1s',
  tidb_gc_run_interval: '2s',
};

export interface Gateway extends RunningServer {
  readonly host: Host;
  readonly kv: KvStore;
  connect(): Promise<SqlConnection>;
}

export async function bootKvGateway(host: Host, name: string, pds: readonly string[]): Promise<Gateway> {
  const { kv, coordination } = connectClient(host, pds);
  const globalVariable = async (variable: string) => GC_VARIABLES[variable];
  const gc = new GcWorker({ host, kv, coordination, address: name, globalVariable });
  const halt = async () => gc.close();
  return { host, kv, halt, stop: halt, connect: () => Promise.reject(new Error('this scenario has no SQL')) };
}
