/**
 * A real Kubernetes on one Linux machine, with no Docker: three nodes in three zones, each with its own kubelet and
 * containerd in its own namespaces. Clients reach it by entering the first node's network.
 */
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { until } from '../command.ts';
import { startControlPlane } from './control-plane.ts';
import { buildImages } from './images.ts';
import { Machine } from './machine.ts';
import { wire } from './network.ts';
import { buildPrograms, checkMachine, SYSTEM_PATH } from './programs.ts';
import { startWorker } from './worker.ts';

const NODES = 3;

export class Bed {
  readonly folder: string;
  readonly machines: readonly Machine[];
  readonly #programs: string;
  #kubeconfig = '';

  private constructor(folder: string, programs: string) {
    this.folder = folder;
    this.#programs = programs;
    this.machines = Array.from({ length: NODES }, (_, index) => new Machine(index + 1, folder, programs));
  }

  /** Starts the bed, lends it to `use`, and removes it again, also on Ctrl-C. */
  static async with<T>(use: (bed: Bed) => Promise<T>): Promise<T> {
    checkMachine();
    const programs = await buildPrograms();
    const bed = new Bed(await mkdtemp(join(tmpdir(), 'tideline-bed-')), programs);
    const interrupted = new Promise<never>((_, reject) => {
      for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => reject(new Error(`Stopped by ${signal}`)));
    });
    try {
      return await Promise.race([bed.#start().then(() => use(bed)), interrupted]);
    } finally {
      await Promise.all(bed.machines.map((machine) => machine.halt()));
      await rm(bed.folder, { recursive: true, force: true, maxRetries: 3 });
    }
  }

  /** The words that, put before a command, run it with the bed's network, kubeconfig, kubectl and helm. */
  get enter(): string[] {
    const variables = {
      KUBECONFIG: this.#kubeconfig,
      KUBECACHEDIR: join(this.folder, 'kubectl-cache'),
      PATH: `${this.#programs}:${SYSTEM_PATH}`,
      TIDELINE_TEST_BED: this.folder,
    };
    const assignments = Object.entries(variables).map((pair) => pair.join('='));
    return ['nsenter', '--target', this.machines[0].pid, '--net', 'env', ...assignments];
  }

  async #start(): Promise<void> {
    const [first] = this.machines;
    for (const machine of this.machines) await machine.boot();
    await wire(this.machines);
    const [kubeconfig, archives] = await Promise.all([startControlPlane(first), buildImages(this.folder)]);
    this.#kubeconfig = kubeconfig;
    const provisioner = join(import.meta.dirname, 'provisioner.ts');
    first.start('provisioner', process.execPath, provisioner, kubeconfig, join(this.folder, 'volumes'));
    await Promise.all(this.machines.map((machine) => startWorker(machine, kubeconfig, first.address, archives)));

    const kubectl = (...args: string[]) => first.run('kubectl', `--kubeconfig=${kubeconfig}`, ...args);
    const nodes = this.machines.map(({ name }) => `node/${name}`);
    await until('the nodes to be Ready', () => kubectl('wait', '--for=condition=Ready', '--timeout=10s', ...nodes));
    await until('the storage class', () => kubectl('get', 'storageclass', 'local-storage'));
  }
}
