/** Hosts in network namespaces of their own, on a bridge in this process's namespace, which must be a private one. */
import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';

const SUBNET = '10.99.0';

async function shell(script: string, prefix: readonly string[] = []): Promise<void> {
  const [program, ...args] = [...prefix, 'sh', '-ec', script];
  await promisify(execFile)(program, args);
}

export class NetworkHost {
  readonly address: string;
  readonly #holder: ChildProcess;

  constructor(address: string, holder: ChildProcess) {
    this.address = address;
    this.#holder = holder;
  }

  /** What goes before a command to run it on this host. */
  get prefix(): string[] {
    return ['nsenter', `--net=/proc/${this.#holder.pid}/ns/net`];
  }

  /** Silently drops what arrives from these hosts, and from no others. */
  ignore(hosts: readonly NetworkHost[]): Promise<void> {
    const rules = hosts.map(({ address }) => `; add rule ip faults input ip saddr ${address} drop`);
    return shell(`nft 'flush chain ip faults input${rules.join('')}'`, this.prefix);
  }

  close(): void {
    this.#holder.kill('SIGKILL');
  }
}

export async function createHosts(count: number): Promise<NetworkHost[]> {
  await shell(`ip link set lo up; ip link add lan address 02:00:00:00:00:01 type bridge
    ip address add ${SUBNET}.1/24 dev lan; ip link set lan up`);
  const hosts: NetworkHost[] = [];
  for (let number = 2; hosts.length < count; number++) {
    // The namespace lasts as long as this pipe, so it ends with this process.
    const holder = spawn('unshare', ['--net', 'sh', '-c', 'echo; exec cat']);
    await once(holder.stdout, 'data');
    const host = new NetworkHost(`${SUBNET}.${number}`, holder);
    await shell(
      `ip link add to${number} type veth peer name eth0 netns ${holder.pid}; ip link set to${number} master lan up`,
    );
    await shell(
      `ip link set lo up; ip address add ${host.address}/24 dev eth0; ip link set eth0 up
      nft 'add table ip faults; add chain ip faults input { type filter hook input priority 0; }'`,
      host.prefix,
    );
    hosts.push(host);
  }
  return hosts;
}
