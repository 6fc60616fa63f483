/** PD and TiKV in this process on the real clock, for tests of the SQL layer. Their network and disks are memory. */
import { MemoryEngine, MemoryVolume } from '../../components/lib/engine/memory-engine.ts';
import type { Connection, ConnectionHandler, Host, Network } from '../../components/lib/host/host.ts';
import { createLogger } from '../../components/lib/host/node/logger.ts';
import { createNodeHost } from '../../components/lib/host/node/node-host.ts';
import type { SettingValues } from '../../components/lib/host/settings.ts';
import { memoryFolder } from '../../components/lib/host/simulated/memory-folder.ts';
import type { TiflashServer } from '../../components/tiflash/server.ts';
import { bootPd, bootTiflash, bootTikv, type ClusterClient, connectClient } from './servers.ts';

const PDS = ['pd-0'];

export interface LocalCluster extends ClusterClient {
  readonly columnStores: TiflashServer[];
  /** Another client on a host of its own, as a second TiDB needs. */
  connect(name?: string): ClusterClient;
  stop(): Promise<void>;
}

export interface LocalClusterOptions {
  readonly tikv?: number;
  readonly tiflash?: number;
  /** Keyed `ROLE.KEY`. */
  readonly settings?: SettingValues;
}

export async function startLocalCluster({
  tikv = 1,
  tiflash = 0,
  settings = {},
}: LocalClusterOptions = {}): Promise<LocalCluster> {
  const ports = new Map<string, (connection: Connection) => void>();
  const all = { 'pd.replication.max-replicas': Math.min(tikv, 3), ...settings };
  const pd = await bootPd(memoryHost(ports), PDS[0], PDS, all);
  const stores = await Promise.all(
    Array.from({ length: tikv }, (_, index) => bootTikv(memoryHost(ports), `tikv-${index}`, PDS, all)),
  );
  const columnStores = await Promise.all(
    Array.from({ length: tiflash }, (_, index) => bootTiflash(memoryHost(ports), `tiflash-${index}`, PDS, all)),
  );
  const clients: ClusterClient[] = [];
  const connect = (): ClusterClient => {
    const client = connectClient(memoryHost(ports), PDS);
    clients.push(client);
    return client;
  };
  return {
    ...connect(),
    connect,
    columnStores,
    async stop() {
      for (const client of clients) {
        await client.kv.close();
        client.pd.close();
      }
      for (const server of [...columnStores, ...stores, pd]) await server.halt();
    },
  };
}

/** Only public ports, such as MySQL's, are real ones. */
function memoryHost(ports: Map<string, (connection: Connection) => void>): Host {
  const real = createNodeHost(createLogger(process.env.TIDELINE_TEST_LOG ?? 'error'));
  const network: Network = {
    async listen(address, accept, options) {
      if (options?.public) return real.network.listen(address, accept, options);
      ports.set(address, accept);
      return { close: () => void ports.delete(address) };
    },
    async connect(address) {
      const accept = ports.get(address);
      if (!accept) throw new Error('connection refused');
      const near = new Pipe();
      accept(near.peer);
      return near;
    },
  };
  const openEngine = async () => new MemoryEngine(new MemoryVolume(), async () => {});
  const openFolder = async () => memoryFolder(new Map(), async () => {});
  const usage = async () => ({ capacityBytes: 2 ** 40, availableBytes: 2 ** 39 });
  return { ...real, network, disk: { ...real.disk, openEngine, openFolder, usage } };
}

class Pipe implements Connection {
  readonly remoteAddress = 'memory:1';
  readonly peer: Pipe;
  #handler: ConnectionHandler | undefined;
  #closed = false;

  constructor(peer?: Pipe) {
    this.peer = peer ?? new Pipe(this);
  }

  start(handler: ConnectionHandler): void {
    this.#handler = handler;
  }

  write(chunk: Buffer): boolean {
    if (!this.#closed) setImmediate(() => this.peer.#handler?.onData(chunk));
    return true;
  }

  pause(): void {}

  resume(): void {}

  startTls(): void {
    throw new Error('a pipe does not carry TLS');
  }

  end(): void {
    this.destroy();
  }

  destroy(): void {
    if (this.#closed) return;
    this.#closed = true;
    setImmediate(() => {
      this.#handler?.onClose();
      this.peer.destroy();
    });
  }
}
