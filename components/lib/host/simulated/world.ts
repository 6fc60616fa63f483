import { Machine, type Surroundings } from './machine.ts';
import { Scheduler } from './scheduler.ts';
import { SeededRandom } from './seeded-random.ts';
import { SimulatedNetwork } from './simulated-network.ts';

/** Machines, the network between them and virtual time. All that happens in it follows from the seed. */
export class World implements Surroundings {
  readonly scheduler = new Scheduler();
  readonly random: SeededRandom;
  readonly network: SimulatedNetwork;
  /** Takes the machines' log lines. */
  onLog: ((line: string) => void) | undefined;
  /** Takes those at the level `error` too. */
  onError: ((line: string) => void) | undefined;
  readonly #machines = new Map<string, Machine>();

  constructor(seed: number) {
    this.random = new SeededRandom(seed);
    this.network = new SimulatedNetwork(this.scheduler, this.random.fork());
  }

  /** Makes the machine on first use. */
  machine(name: string): Machine {
    let machine = this.#machines.get(name);
    if (!machine) {
      machine = new Machine(name, this);
      this.#machines.set(name, machine);
    }
    return machine;
  }

  /** Cuts a machine off from all others, in both directions. */
  isolate(name: string): void {
    for (const other of this.#machines.keys()) {
      if (other === name) continue;
      this.network.cut(name, other);
      this.network.cut(other, name);
    }
  }

  log(machine: string, level: string, message: string, fields: object): void {
    if (!this.onLog && level !== 'error') return;
    const details = JSON.stringify(fields, (_key, value) => (typeof value === 'bigint' ? String(value) : value));
    const line = `${this.scheduler.nowMs.toFixed(1)} ${machine} ${level} ${message} ${details}`;
    this.onLog?.(line);
    if (level === 'error') this.onError?.(line);
  }
}
