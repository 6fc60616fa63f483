/** Real processes for tests: a playground in a temporary folder, on ports that are free. */
import { type ChildProcess, spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { mkdtempSync, openSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import mysql from 'mysql2/promise';
import { type Playground, type PlaygroundOptions, startPlayground } from '../components/cli/index.ts';

/** Whether to run the tests that are too slow for every change. */
export const isLong = Boolean(process.env.TIDELINE_TEST_LONG);

export const TIDELINE = join(import.meta.dirname, '../bin/tideline.js');

/** Keeps every port clear of those that `fetch` refuses, and below those that the kernel gives to outgoing connections. */
export function randomPortOffset(): number {
  return randomInt(110, 300) * 40;
}

export function temporaryFolder(): string {
  return mkdtempSync(join(tmpdir(), 'tideline-test-'));
}

/** Retries until `attempt` neither throws nor returns false, and returns its result. */
export async function eventually<Result>(attempt: () => Result | Promise<Result>, timeoutMs = 60_000): Promise<Result> {
  for (const deadlineMs = performance.now() + timeoutMs; ; await sleep(100)) {
    try {
      const result = await attempt();
      if (result === false) throw new Error(`still false after ${timeoutMs} ms: ${attempt}`);
      return result;
    } catch (error) {
      if (performance.now() > deadlineMs) throw error;
    }
  }
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

export class TestPlayground {
  readonly dir: string;
  readonly portOffset: number;
  #playground: Playground;
  readonly #options: PlaygroundOptions;
  /** The servers that this fixture has started itself, by name. */
  readonly #started = new Map<string, ChildProcess>();

  constructor(playground: Playground, options: PlaygroundOptions & { portOffset: number }) {
    this.dir = playground.dir;
    this.portOffset = options.portOffset;
    this.#playground = playground;
    this.#options = options;
  }

  get servers(): Playground['servers'] {
    return this.#playground.servers;
  }

  get port(): number {
    return this.#playground.port;
  }

  get pdAddress(): string {
    return this.#playground.pdAddress;
  }

  server(name: string): Playground['servers'][number] {
    const server = this.servers.find((candidate) => candidate.name === name);
    if (!server) throw new Error(`the playground has no ${name}`);
    return server;
  }

  pid(name: string): number {
    return this.#started.get(name)?.pid ?? this.server(name).pid;
  }

  connect(options: mysql.ConnectionOptions = {}): Promise<mysql.Connection> {
    return mysql.createConnection({ host: '127.0.0.1', port: this.port, user: 'root', ...options });
  }

  /** A call to PD's API, under `/pd/api/v1`. */
  async pd(route: string, method = 'GET', body?: unknown, address = this.pdAddress) {
    const response = await fetch(`http://${address}/pd/api/v1${route}`, { method, body: JSON.stringify(body) });
    return { status: response.status, body: JSON.parse((await response.text()) || 'null') };
  }

  async kill(name: string, signal: NodeJS.Signals = 'SIGKILL'): Promise<void> {
    const pid = this.pid(name);
    process.kill(pid, signal);
    await eventually(() => !isRunning(pid));
  }

  /** Starts a server of the playground again, or a further one with a command of its own. */
  start(name: string, command = this.server(name).command): ChildProcess {
    const log = openSync(join(this.dir, `${name}.log`), 'a');
    // Through the IPC channel a server notices that the test has died, and stops.
    const child = spawn(command[0], command.slice(1), { cwd: tmpdir(), stdio: ['ignore', log, log, 'ipc'] });
    this.#started.set(name, child);
    return child;
  }

  /** Starts the store that a larger playground would have had at `index`. */
  addStore(index: number, flags: readonly string[] = []): ChildProcess {
    const { command } = this.server('tikv-0');
    return this.start(`tikv-${index}`, [
      ...command,
      `--data-dir=${join(this.dir, `tikv-${index}`)}`,
      `--addr=127.0.0.1:${20160 + index + this.portOffset}`,
      `--status-addr=127.0.0.1:${20180 + index + this.portOffset}`,
      ...flags,
    ]);
  }

  /** Stops whatever still runs, and starts the playground on the same folder. */
  async reopen(): Promise<void> {
    await this.halt();
    this.#playground = await startPlayground(this.#options);
  }

  /** Stops everything, and deletes the data. */
  async stop(): Promise<void> {
    await this.halt();
    rmSync(this.dir, { recursive: true, force: true });
  }

  /** Stops everything, and keeps the data. */
  async halt(): Promise<void> {
    for (const child of this.#started.values()) child.kill('SIGKILL');
    await eventually(() => this.#started.values().every(({ pid = 0 }) => !isRunning(pid)));
    this.#started.clear();
    await this.#playground.stop();
  }
}

/** It has no TiFlash unless one is asked for. */
export async function startTestPlayground(options: PlaygroundOptions = {}): Promise<TestPlayground> {
  const dir = options.dir ?? temporaryFolder();
  for (;;) {
    const settled = { tiflash: 0, ...options, dir, portOffset: options.portOffset ?? randomPortOffset() };
    try {
      return new TestPlayground(await startPlayground(settled), settled);
    } catch (error) {
      if (options.portOffset !== undefined || !/port .* is in use/.test(String(error))) throw error;
    }
  }
}
