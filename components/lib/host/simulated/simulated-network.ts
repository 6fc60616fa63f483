import { parseAddress } from '../address.ts';
import { StartupError } from '../failure.ts';
import type { Connection, ConnectionHandler, Network } from '../host.ts';
import type { SimulatedProcess } from './process.ts';
import type { Scheduler } from './scheduler.ts';
import type { SeededRandom } from './seeded-random.ts';

/** Probabilities for each write. A write holds whole RPC frames, so these act on messages, as retries and proxies do. */
export interface Weather {
  readonly loss: number;
  readonly duplication: number;
  /** The write is held back for up to `maxDelayMs`, and later ones overtake it. */
  readonly delay: number;
  readonly maxDelayMs: number;
}

export const CALM: Weather = { loss: 0, duplication: 0, delay: 0, maxDelayMs: 0 };
const CONNECT_TIMEOUT_MS = 3000;
const WINDOW_BYTES = 1 << 20;

interface Port {
  readonly process: SimulatedProcess;
  readonly accept: (connection: Connection) => void;
}

/** The wires between simulated machines. The host part of an address is a machine's name. */
export class SimulatedNetwork {
  weather = CALM;
  readonly #scheduler: Scheduler;
  readonly #random: SeededRandom;
  readonly #ports = new Map<string, Port>();
  readonly #cuts = new Set<string>();

  constructor(scheduler: Scheduler, random: SeededRandom) {
    this.#scheduler = scheduler;
    this.#random = random;
  }

  /** Drops everything that `from` sends to `to`, but not the reverse. */
  cut(from: string, to: string): void {
    this.#cuts.add(`${from}>${to}`);
  }

  mend(from: string, to: string): void {
    this.#cuts.delete(`${from}>${to}`);
  }

  heal(): void {
    this.#cuts.clear();
  }

  attach(process: SimulatedProcess): Network {
    return {
      listen: async (address, accept) => {
        if (this.#ports.has(address)) throw new StartupError(`cannot listen on ${address}: the port is in use`);
        const port = { process, accept };
        const close = (): void => {
          if (this.#ports.get(address) === port) this.#ports.delete(address);
        };
        this.#ports.set(address, port);
        process.onExit(close);
        return { close };
      },
      connect: (address) => this.#connect(process, address),
    };
  }

  /** The times at which copies of a write arrive. `inOrderMs` is when it would arrive on a healthy link. */
  arrivals(from: string, to: string, inOrderMs: number): number[] {
    const { loss, duplication, delay, maxDelayMs } = this.weather;
    if (this.#isCut(from, to) || this.#random.chance(loss)) return [];
    const late = (): number => inOrderMs + this.#random.between(0, maxDelayMs);
    const first = this.#random.chance(delay) ? late() : inOrderMs;
    return this.#random.chance(duplication) ? [first, late()] : [first];
  }

  nextArrivalMs(previousMs: number): number {
    return Math.max(previousMs + 0.001, this.#scheduler.nowMs + this.#random.between(0.1, 0.6));
  }

  #isCut(from: string, to: string): boolean {
    return this.#cuts.size > 0 && this.#cuts.has(`${from}>${to}`);
  }

  #connect(client: SimulatedProcess, address: string): Promise<Connection> {
    return new Promise((resolve, reject) => {
      const { host } = parseAddress(address);
      const port = this.#ports.get(address);
      if (this.#isCut(client.machine, host) || this.#isCut(host, client.machine)) {
        client.after(CONNECT_TIMEOUT_MS, () => reject(new Error('connecting timed out')));
      } else if (!port) {
        client.after(0.5, () => reject(new Error('connection refused')));
      } else {
        const near = new Endpoint(this, this.#scheduler, client, address);
        const far = new Endpoint(this, this.#scheduler, port.process, `${client.machine}:1`);
        near.peer = far;
        far.peer = near;
        port.process.after(0.25, () => port.accept(far));
        client.after(0.5, () => resolve(near));
      }
    });
  }
}

class Endpoint implements Connection {
  readonly remoteAddress: string;
  peer: Endpoint = this;
  readonly #network: SimulatedNetwork;
  readonly #scheduler: Scheduler;
  readonly #process: SimulatedProcess;
  readonly #forgetExit: () => void;
  readonly #inbox: (Buffer | 'end')[] = [];
  #handler: ConnectionHandler | undefined;
  #unreadBytes = 0;
  #lastArrivalMs = 0;
  #blocked = false;
  #paused = false;
  #closed = false;

  constructor(network: SimulatedNetwork, scheduler: Scheduler, process: SimulatedProcess, remoteAddress: string) {
    this.#network = network;
    this.#scheduler = scheduler;
    this.#process = process;
    this.remoteAddress = remoteAddress;
    this.#forgetExit = process.onExit(() => this.destroy());
  }

  start(handler: ConnectionHandler): void {
    this.#handler = handler;
    this.resume();
  }

  write(chunk: Buffer): boolean {
    if (this.#closed) return true;
    this.#send(chunk);
    this.#blocked = this.peer.#unreadBytes > WINDOW_BYTES;
    return !this.#blocked;
  }

  pause(): void {
    this.#paused = true;
  }

  resume(): void {
    this.#paused = false;
    this.#process.after(0, () => this.#deliver());
  }

  startTls(): void {
    throw new Error('the simulated network does not carry TLS');
  }

  end(): void {
    this.destroy();
  }

  destroy(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#forgetExit();
    this.#send('end');
    this.#process.after(0, () => this.#handler?.onClose());
  }

  #send(item: Buffer | 'end'): void {
    const { peer } = this;
    this.#lastArrivalMs = this.#network.nextArrivalMs(this.#lastArrivalMs);
    for (const atMs of this.#network.arrivals(this.#process.machine, peer.#process.machine, this.#lastArrivalMs)) {
      if (item !== 'end') peer.#unreadBytes += item.length;
      peer.#process.after(atMs - this.#scheduler.nowMs, () => {
        peer.#inbox.push(item);
        peer.#deliver();
      });
    }
  }

  #deliver(): void {
    while (this.#handler && !this.#paused && !this.#closed) {
      const item = this.#inbox.shift();
      if (!item) break;
      if (item === 'end') {
        this.destroy();
      } else {
        this.#unreadBytes -= item.length;
        this.#handler.onData(item);
      }
    }
    const { peer } = this;
    if (peer.#blocked && this.#unreadBytes <= WINDOW_BYTES) {
      peer.#blocked = false;
      peer.#process.after(0.1, () => peer.#handler?.onDrain());
    }
  }
}
