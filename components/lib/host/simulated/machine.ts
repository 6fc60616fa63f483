import { Registry } from 'prom-client';
import { MemoryEngine, MemoryVolume } from '../../engine/memory-engine.ts';
import type { Clock, Disk, DiskUsage, Host, Logger, ScratchFile } from '../host.ts';
import { Tracer } from '../tracing.ts';
import { memoryFolder } from './memory-folder.ts';
import { SimulatedProcess } from './process.ts';
import type { Scheduler } from './scheduler.ts';
import type { SeededRandom } from './seeded-random.ts';
import type { SimulatedNetwork } from './simulated-network.ts';

const EPOCH_MS = Date.UTC(2030, 0, 1);

export interface Surroundings {
  readonly scheduler: Scheduler;
  readonly network: SimulatedNetwork;
  readonly random: SeededRandom;
  readonly log: (machine: string, level: string, message: string, fields: object) => void;
}

/** A simulated computer with one disk, running one process at a time. Its public fields are faults to set. */
export class Machine {
  readonly name: string;
  /** Added to the wall clock. */
  clockOffsetMs = 0;
  /** How fast the next process's monotonic clock and timers run. */
  clockRate = 1;
  maxSyncMs = 2;
  diskUsage: DiskUsage = { capacityBytes: 2 ** 40, availableBytes: 2 ** 39 };
  volume = new MemoryVolume();
  /** Those of the one folder that it has. */
  readonly files = new Map<string, Buffer>();
  readonly #world: Surroundings;
  readonly #random: SeededRandom;
  #process: SimulatedProcess | undefined;

  constructor(name: string, world: Surroundings) {
    this.name = name;
    this.#world = world;
    this.#random = world.random.fork();
  }

  get running(): boolean {
    return this.#process?.alive ?? false;
  }

  /** Starts a process, and returns its view of the world. */
  boot(): Host {
    this.crash();
    const { scheduler, network } = this.#world;
    const process = new SimulatedProcess(scheduler, this.name);
    this.#process = process;
    const [clock, random] = [this.#clock(process), this.#random.fork()];
    return {
      clock,
      random,
      tracer: new Tracer(this.name, clock, random),
      network: network.attach(process),
      disk: this.#disk(process),
      log: this.#logger(),
      metrics: new Registry(),
      abort(cause) {
        scheduler.fail(cause);
        process.kill();
        throw cause;
      },
    };
  }

  /** A power cut: the process is gone, and so is any part of what it had not synced. */
  crash(): void {
    if (!this.running) return;
    this.#process?.kill();
    this.volume.losePower(this.#random.chance(0.5) ? 0 : this.#random.fraction());
  }

  pause(): void {
    this.#process?.pause();
  }

  resume(): void {
    this.#process?.resume();
  }

  #clock(process: SimulatedProcess): Clock {
    const { scheduler } = this.#world;
    const rate = this.clockRate;
    return {
      nowMs: () => Math.floor(EPOCH_MS + scheduler.nowMs + this.clockOffsetMs),
      monotonicMs: () => scheduler.nowMs * rate,
      setTimer: (delayMs, callback) => process.after(Math.max(delayMs, 1) / rate, callback),
      defer: (callback) => void process.after(0.01, callback),
    };
  }

  #disk(process: SimulatedProcess): Disk {
    const awaitDisk = (): Promise<void> =>
      new Promise((resolve) => process.after(this.#random.between(0.1, this.maxSyncMs), resolve));
    return {
      openEngine: async () => new MemoryEngine(this.volume, awaitDisk),
      openFolder: async () => memoryFolder(this.files, awaitDisk),
      usage: async () => this.diskUsage,
      createScratchFile: async () => memoryScratchFile(),
    };
  }

  #logger(): Logger {
    const at = (level: string) => (fields: object, message: string) =>
      this.#world.log(this.name, level, message, fields);
    return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
  }
}

function memoryScratchFile(): ScratchFile {
  let contents = Buffer.alloc(0);
  let size = 0;
  return {
    async write(offset, chunk) {
      size = Math.max(size, offset + chunk.length);
      if (size > contents.length) contents = Buffer.concat([contents], size * 2);
      chunk.copy(contents, offset);
    },
    read: async (offset, length) => Buffer.from(contents.subarray(offset, Math.min(offset + length, size))),
    async close() {
      contents = Buffer.alloc(0);
    },
  };
}
