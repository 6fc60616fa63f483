/**
 * PD, the placement driver: timestamps, IDs, and where every Region is and should be.
 *
 * Its members replicate a small map (`metadata.ts`) through the same Raft and raftstore as the stores use. The
 * leader builds everything else in memory for the length of its term (`reign.ts`): the timestamp oracle, the stores
 * and Regions (`cluster/`), and the scheduler (`scheduling/`). Servers reach it by RPC, people and the operator by
 * HTTP (`api/`), both on one port.
 */
import type { Server as HttpServer } from 'node:http';
import type { Engine } from '../lib/engine/engine.ts';
import { messageOf, StartupError } from '../lib/host/failure.ts';
import type { Host } from '../lib/host/host.ts';
import type { RunningServer } from '../lib/host/node/daemon.ts';
import { repeat } from '../lib/host/time.ts';
import { VERSION } from '../lib/host/version.ts';
import { PdClient } from '../lib/kv-client/pd-client.ts';
import type { PdService } from '../lib/protocol/pd-service.ts';
import { readIdentity, writeIdentity } from '../lib/raftstore/identity.ts';
import { RAFT_FAMILY } from '../lib/raftstore/local-storage.ts';
import { RpcClient } from '../lib/rpc/client.ts';
import { Refusal } from '../lib/rpc/rpc.ts';
import { RpcServer } from '../lib/rpc/server.ts';
import type { PdConfig } from './config.ts';
import { Member } from './member.ts';
import { listMembers } from './members.ts';
import { METADATA_FAMILY } from './metadata.ts';
import { rpcHandlers } from './rpc-handlers.ts';

const ENGINE_OPTIONS = {
  families: [METADATA_FAMILY, RAFT_FAMILY],
  blockCacheBytes: 8 << 20,
  writeBufferBytes: 4 << 20,
};
const PROBE_TIMEOUT_MS = 1000;

export interface PdServer extends RunningServer {
  readonly member: Member;
}

/** Adds what a simulated PD goes without. It may serve further RPCs, and returns the HTTP server for the client port. */
export type Frontend = (member: Member, rpc: RpcServer) => Promise<HttpServer>;

export async function startPd(host: Host, config: PdConfig, frontend?: Frontend): Promise<PdServer> {
  const engine = await host.disk.openEngine(config.dataDirectory, ENGINE_OPTIONS);
  const self = {
    id: await memberIdOf(host, engine, config),
    name: config.name,
    clientAddress: config.client.advertise,
    peerAddress: config.peer.advertise,
    version: VERSION,
  };
  const member = new Member(host, engine, self, config.initialCluster);
  const removed = `the member ${config.name} has been removed from the cluster`;
  if (member.hasBeenRemoved) throw new StartupError(removed);
  const rpc = new RpcServer(host, () => member.clusterId);
  rpc.serve(member.raftstore.handlers());
  rpc.serve(rpcHandlers(member));
  await rpc.listen(config.peer.listen);
  await rpc.listen(config.client.listen, { http: await frontend?.(member, rpc) });

  const others = [...config.join, ...config.initialCluster.values()].filter((address) => address !== self.peerAddress);
  const isFounder = config.initialCluster.keys().next().value === config.name;
  const isNew = member.raftstore.replicas.size === 0;
  if (isNew && isFounder && !(await anyHasCluster(host, others))) await member.found(randomId(host), config.cluster);

  const expulsion = Promise.withResolvers<never>();
  const expel = (reason: string): void => expulsion.reject(new StartupError(reason));
  const known = listMembers(member.metadata).map(
    ({ name, peerAddress }) => config.initialCluster.get(name) ?? peerAddress,
  );
  const pd = new PdClient(host, member.clusterId === undefined ? others : [self.peerAddress, ...known]);
  pd.insist('join', self).catch((error) => {
    if (error instanceof Refusal) expel(messageOf(error));
  });
  const removalCheck = repeat(host, 'the membership check', 1000, async () => {
    if (member.hasBeenRemoved) expel(removed);
  });
  host.log.info({ member: self.id, name: self.name, cluster: member.clusterId }, 'PD is serving');

  const halt = async (): Promise<void> => {
    removalCheck.cancel();
    for (const part of [rpc, pd, member]) part.close();
    await member.raftstore.storage.sync();
    await engine.close();
  };
  return {
    member,
    expelled: expulsion.promise,
    halt,
    async stop() {
      await member.reign?.members.handOver().catch(() => {});
      await halt();
    },
  };
}

/** The ID is on disk before anyone hears of it, so a member that has lost its data can never pass for its old self. */
async function memberIdOf(host: Host, engine: Engine, { dataDirectory, name }: PdConfig): Promise<number> {
  const known = readIdentity<{ id: number; name: string }>(engine, 'PD', dataDirectory);
  if (known && known.name !== name)
    throw new StartupError(`${dataDirectory} belongs to the member ${known.name}, not to ${name}`);
  const id = known?.id ?? randomId(host);
  if (!known) await writeIdentity(engine, 'PD', { id, name });
  return id;
}

/** A founder that has lost its data must not start a second cluster beside the first. */
async function anyHasCluster(host: Host, addresses: readonly string[]): Promise<boolean> {
  const client = new RpcClient<PdService>(host, () => undefined);
  const answers = await Promise.allSettled(
    addresses.map((address) => client.call(address, 'members', null, PROBE_TIMEOUT_MS)),
  );
  client.close();
  return answers.some(({ status }) => status === 'fulfilled');
}

function randomId({ random }: Host): number {
  return random.bytes(6).readUIntBE(0, 6) + 1;
}
