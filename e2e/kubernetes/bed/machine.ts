/**
 * A node's machine: its own network, mounts, host name and processes. Nothing links it to the real network.
 * Its first process only reads a pipe from ours, so however we end, the kernel ends everything inside.
 */
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { command, until } from '../command.ts';
import { createCgroup, removeCgroup } from './cgroups.ts';
import { SYSTEM_PATH } from './programs.ts';

/** The kubelet rewrites these machine-wide settings unless they already read as it wants, so it is shown plain files. */
const KERNEL_SETTINGS = {
  'vm/overcommit_memory': 1,
  'vm/panic_on_oom': 0,
  'kernel/panic': 10,
  'kernel/panic_on_oops': 1,
  'kernel/keys/root_maxkeys': 1_000_000,
  'kernel/keys/root_maxbytes': 25_000_000,
};

export class Machine {
  readonly number: number;
  readonly name: string;
  readonly folder: string;
  readonly cgroup: string;
  readonly #environment: NodeJS.ProcessEnv;
  #holder?: ChildProcess;
  #pid = '';

  constructor(number: number, bedFolder: string, programs: string) {
    this.number = number;
    this.name = `node-${number}`;
    this.folder = join(bedFolder, this.name);
    this.cgroup = `${basename(bedFolder)}-${number}`;
    // Nothing is inherited: no proxy, and no home folder with a kubeconfig in it.
    this.#environment = { PATH: `${programs}:${SYSTEM_PATH}`, HOME: this.folder };
  }

  get address(): string {
    return `10.244.0.${this.number}`;
  }

  /** As the real machine numbers it. */
  get pid(): string {
    return this.#pid;
  }

  async boot(): Promise<void> {
    await mkdir(this.folder);
    await createCgroup(this.cgroup);
    const namespaces = ['--net', '--mount', '--uts', '--pid', '--fork', '--mount-proc', '--kill-child'];
    // bash, waiting for cat, also reaps the orphans that a first process inherits.
    const holder = spawn('unshare', [...namespaces, 'bash', '-c', 'echo; cat; true'], {
      stdio: ['pipe', 'pipe', 'inherit'],
      detached: true,
    });
    this.#holder = holder;
    await Promise.race([once(holder.stdout, 'data'), once(holder, 'exit')]);
    if (holder.exitCode !== null) throw new Error('This machine does not allow new namespaces');
    this.#pid = (await readFile(`/proc/${holder.pid}/task/${holder.pid}/children`, 'utf8')).trim();
    await this.write('pid', this.#pid);

    const bindOwn = (name: string) => `mkdir -p ${name} /var/lib/${name}; mount --bind ${name} /var/lib/${name}`;
    const mask = ([name, value]: [string, number]) =>
      `echo ${value} > ${basename(name)}; mount --bind ${basename(name)} /proc/sys/${name}`;
    await this.shell(
      `cd ${this.folder}`,
      `hostname ${this.name}`,
      'mount --make-rprivate /',
      'mount -t tmpfs tmpfs /run',
      'mkdir logs; mount --bind logs /var/log',
      ...['kubelet', 'containerd', 'cni'].map(bindOwn),
      'mount --make-rshared /',
      ...Object.entries(KERNEL_SETTINGS).map(mask),
      'ip link set lo up',
      'echo 1 > /proc/sys/net/ipv4/ip_forward',
      'echo 1 > /proc/sys/net/bridge/bridge-nf-call-iptables',
    );
  }

  run(...argv: string[]): Promise<string> {
    return command(['nsenter', ...this.#enter(), ...argv], { env: this.#environment });
  }

  shell(...lines: string[]): Promise<string> {
    return this.run('sh', '-ec', lines.join('\n'));
  }

  /** Starts a program that runs until the machine halts, with its output in logs/NAME.log. */
  start(name: string, ...argv: string[]): void {
    const log = openSync(join(this.folder, 'logs', `${name}.log`), 'a');
    spawn('nsenter', [...this.#enter(), ...argv], {
      env: this.#environment,
      stdio: ['ignore', log, log],
      detached: true,
    });
    closeSync(log);
  }

  /** Writes a file into the node's folder, as JSON unless it is text, and returns its path. */
  async write(name: string, content: string | object): Promise<string> {
    const path = join(this.folder, name);
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, typeof content === 'string' ? content : JSON.stringify(content));
    return path;
  }

  async halt(): Promise<void> {
    if (this.#holder?.exitCode === null) {
      this.#holder.stdin?.end();
      await once(this.#holder, 'exit');
    }
    await until(`the cgroups of ${this.name} to empty`, () => removeCgroup(this.cgroup).then(() => true), 30_000);
  }

  #enter(): string[] {
    return ['--target', this.#pid, '--net', '--mount', '--uts', '--pid'];
  }
}
