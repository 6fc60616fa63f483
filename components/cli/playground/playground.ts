/**
 * A whole cluster on loopback, each server a process of its own. A server that dies stays dead, so that failover can
 * be watched. This folder also runs on Node 20, inside the program that imports it.
 */
import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join, resolve } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { messageOf, StartupError } from '../../lib/host/failure.ts';
import { PACKAGE_ROOT } from '../../lib/host/version.ts';
import { type PlaygroundOptions, type PlaygroundServer, planServers } from './layout.ts';
import { checkFolderIsFree, checkPortsAreFree } from './preflight.ts';
import { ServerProcess } from './server-process.ts';

const START_TIMEOUT_MS = 120_000;
const REPLICATION_TIMEOUT_MS = 20_000;

export interface Playground {
  readonly dir: string;
  /** As in `playground.json`. */
  readonly servers: readonly PlaygroundServer[];
  readonly pdAddress: string;
  /** Where the first TiDB takes MySQL clients, as `root` with no password. */
  readonly host: string;
  readonly port: number;
  /** Stops every server that the playground started. The data stays. */
  stop(): Promise<void>;
}

/** Resolves once SQL answers and the data is replicated. */
export async function startPlayground(options: PlaygroundOptions = {}): Promise<Playground> {
  const { onNotice = () => {}, signal } = options;
  const dir = resolve(options.dir ?? '.tideline');
  const manifestPath = join(dir, 'playground.json');
  const planned = planServers(dir, options, await launcher());
  await checkFolderIsFree(dir, manifestPath);
  await checkPortsAreFree(planned);
  try {
    mkdirSync(dir, { recursive: true });
    rmSync(manifestPath, { force: true });
  } catch (error) {
    throw new StartupError(`cannot use the data folder ${dir}: ${messageOf(error)}`);
  }

  const processes = planned.map((server) => new ServerProcess(dir, server));
  let isStopping = false;
  const stop = async (): Promise<void> => {
    isStopping = true;
    for (const server of processes.toReversed()) await server.stop();
  };
  let running: ServerProcess[];
  try {
    running = await withinStartTime(awaitServers(processes, onNotice), dir, signal);
    await awaitReplication(running.map(({ description }) => description));
  } catch (error) {
    await stop();
    throw error;
  }
  for (const server of running) void server.ended.then((reason) => isStopping || onNotice(reason));

  const servers = running.map(({ description }) => description);
  writeFileSync(`${manifestPath}.new`, `${JSON.stringify({ servers }, undefined, 2)}\n`);
  renameSync(`${manifestPath}.new`, manifestPath);
  const [host, port] = servers.find(({ role }) => role === 'tidb')?.address.split(':') ?? [];
  return { dir, servers, pdAddress: servers[0].address, host, port: Number(port), stop };
}

async function launcher(): Promise<string[]> {
  const runtime = await import(pathToFileURL(join(PACKAGE_ROOT, 'bin', 'runtime.js')).href);
  runtime.ensureRocksDb();
  return [runtime.findNode(), join(PACKAGE_ROOT, 'bin', 'tideline.js')];
}

/** A store or a member that was removed from the cluster since the last start is left out. */
async function awaitServers(processes: ServerProcess[], onNotice: (notice: string) => void): Promise<ServerProcess[]> {
  const notices = new Set<string>();
  const admit = async (server: ServerProcess): Promise<ServerProcess[]> => {
    try {
      for (const key of await server.ready)
        notices.add(`${server.description.role} has no setting ${key}; it is ignored`);
      return [server];
    } catch (error) {
      if (!/can never rejoin|has been removed/.test(messageOf(error))) throw error;
      notices.add(messageOf(error));
      return [];
    }
  };
  const running = (await Promise.all(processes.map(admit))).flat();
  for (const notice of notices) onNotice(notice);
  return running;
}

function withinStartTime<Result>(work: Promise<Result>, dir: string, signal: AbortSignal | undefined): Promise<Result> {
  return new Promise((resolve, reject) => {
    const late = new StartupError(
      `the cluster did not start within ${START_TIMEOUT_MS / 1000} s; see the logs in ${dir}`,
    );
    const timer = setTimeout(reject, START_TIMEOUT_MS, late).unref();
    work.then(resolve, reject).finally(() => clearTimeout(timer));
    if (signal?.aborted) reject(signal.reason);
    signal?.addEventListener('abort', () => reject(signal.reason));
  });
}

/** A new cluster starts with one replica of its data and one PD voter; a kill before the rest join would stop it. */
async function awaitReplication(servers: readonly PlaygroundServer[]): Promise<void> {
  const ask = <Answer>(route: string): Promise<Answer> =>
    new Promise((resolve, reject) => {
      const url = `http://${servers[0].address}/pd/api/v1${route}`;
      get(url, { agent: false }, (response) => resolve(json(response) as Promise<Answer>)).on('error', reject);
    });
  const count = (role: string): number => servers.filter((server) => server.role === role).length;
  const isReplicated = async (): Promise<boolean> => {
    const members = await ask<{ health: boolean }[]>('/health');
    const { 'max-replicas': replicas } = await ask<{ 'max-replicas': number }>('/config/replicate');
    const { regions } = await ask<{ regions: { peers: { role_name: string }[] }[] }>('/regions');
    const voters = regions.map(({ peers }) => peers.filter((peer) => peer.role_name === 'Voter').length);
    const hasReplicas = voters.length > 0 && voters.every((held) => held >= Math.min(replicas, count('tikv')));
    return hasReplicas && members.filter(({ health }) => health).length >= count('pd');
  };
  const deadlineMs = performance.now() + REPLICATION_TIMEOUT_MS;
  while (performance.now() < deadlineMs && !(await isReplicated().catch(() => false))) await sleep(25);
}
