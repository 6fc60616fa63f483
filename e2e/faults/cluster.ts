import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { eventually, TIDELINE } from '../playground.fixture.ts';
import type { NetworkHost } from './network.ts';

export const ROLES = ['pd', 'pd', 'pd', 'tikv', 'tikv', 'tikv', 'tikv', 'tiflash', 'tidb', 'tidb'] as const;

/** Regions split and merge all the time, and a store that lags soon needs a snapshot. */
const SETTINGS: Record<string, string[]> = {
  pd: ['schedule.split-merge-interval=10s'],
  tikv: ['coprocessor.region-split-size=32KiB', 'raftstore.raft-log-gc-count-limit=200'],
  tiflash: ['profiles.default.dt_segment_stable_pack_rows=64', 'profiles.default.dt_segment_delta_limit_rows=200'],
  tidb: [],
};

export class Server {
  readonly role: string;
  readonly name: string;
  readonly host: NetworkHost;
  readonly #command: readonly string[];
  readonly #log: string;
  readonly #onCrash: (error: Error) => void;
  #child: ChildProcess | undefined;

  constructor(
    role: string,
    name: string,
    host: NetworkHost,
    flags: string[],
    dir: string,
    onCrash: (error: Error) => void,
  ) {
    this.role = role;
    this.name = name;
    this.host = host;
    this.#command = [...host.prefix, process.execPath, TIDELINE, role, ...flags];
    this.#log = join(dir, `${name}.log`);
    this.#onCrash = onCrash;
  }

  start(): void {
    if (this.#child) return;
    const log = openSync(this.#log, 'a');
    const child = spawn(this.#command[0], this.#command.slice(1), { stdio: ['ignore', log, log, 'ipc'] });
    closeSync(log);
    this.#child = child;
    child.on('exit', (code) => {
      if (code !== null) this.#onCrash(new Error(`${this.name} ended by itself with status ${code}; see ${this.#log}`));
    });
  }

  signal(signal: NodeJS.Signals): void {
    this.#child?.kill(signal);
  }

  async kill(): Promise<void> {
    const child = this.#child;
    if (child?.kill('SIGKILL')) await once(child, 'exit');
    this.#child = undefined;
  }
}

/** Real servers, each on a host of its own. */
export class FaultCluster {
  readonly servers: readonly Server[];
  readonly pdAddresses: readonly string[];

  constructor(hosts: readonly NetworkHost[], dir: string, onCrash: (error: Error) => void) {
    const members = hosts.filter((_, index) => ROLES[index] === 'pd').map(({ address }) => address);
    const pd = members.map((address) => `${address}:2379`);
    this.pdAddresses = pd;
    this.servers = ROLES.map((role, index) => {
      const { address } = hosts[index];
      const name = `${role}-${index - ROLES.indexOf(role)}`;
      const data = `--data-dir=${join(dir, name)}`;
      const store = [data, `--pd=${pd}`, `--addr=${address}:20160`, `--status-addr=${address}:20180`];
      const initial = `--initial-cluster=${members.map((member, at) => `pd-${at}=${member}:2380`)}`;
      const flags = {
        pd: [data, `--name=${name}`, `--client-urls=${address}:2379`, `--peer-urls=${address}:2380`, initial],
        tikv: store,
        tiflash: store,
        tidb: [`--path=${pd}`, `--host=${address}`, '--status=20180'],
      }[role];
      return new Server(
        role,
        name,
        hosts[index],
        [...flags, ...SETTINGS[role].map((setting) => `--set=${setting}`)],
        dir,
        onCrash,
      );
    });
  }

  of(role: string): Server[] {
    return this.servers.filter((server) => server.role === role);
  }

  async pd(route: string, body?: object) {
    const options = { method: body ? 'POST' : 'GET', body: JSON.stringify(body), signal: AbortSignal.timeout(3000) };
    return (await fetch(`http://${this.pdAddresses[0]}/pd/api/v1${route}`, options)).json();
  }

  /** Ends every fault, and waits until every server answers. */
  async heal(): Promise<void> {
    for (const server of this.servers) {
      await server.host.ignore([]);
      server.signal('SIGCONT');
      server.start();
    }
    const route = (role: string) => (role === 'pd' ? '2379/pd/api/v2/ready' : '20180/status');
    for (const { role, host } of this.servers) {
      await eventually(async () => (await fetch(`http://${host.address}:${route(role)}`)).ok, 180_000);
    }
  }

  async stop(): Promise<void> {
    await Promise.all(this.servers.map((server) => server.kill()));
  }
}
