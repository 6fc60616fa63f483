import { type ChildProcess, spawn } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { StartupError } from '../../lib/host/failure.ts';
import type { PlannedServer, PlaygroundServer } from './layout.ts';

const STOP_TIMEOUT_MS = 10_000;

/** What a server tells the playground that started it. */
export type ServerReport =
  | { readonly kind: 'ready'; readonly ignoredKeys: readonly string[] }
  | { readonly kind: 'failed'; readonly message: string };

/** One server of a playground. Its output is appended to `NAME.log`. */
export class ServerProcess {
  readonly description: PlaygroundServer;
  /** Resolves to the settings that it ignores. Rejects if it ends first. */
  readonly ready: Promise<readonly string[]>;
  /** Resolves to why it ended. */
  readonly ended: Promise<string>;
  readonly #child: ChildProcess;

  constructor(dir: string, { role, name, address, statusAddress, command }: PlannedServer) {
    const logPath = join(dir, `${name}.log`);
    const log = openSync(logPath, 'a');
    const { TIDELINE_ROOT_PASSWORD: _, ...env } = process.env;
    const child = spawn(command[0], command.slice(1), { stdio: ['ignore', log, log, 'ipc'], env });
    closeSync(log);
    let failure: string | undefined;
    this.#child = child;
    this.description = { role, name, pid: child.pid ?? 0, address, statusAddress, command };
    this.ended = new Promise((resolve) => {
      child.on('error', (error) => resolve(`${name}: ${error.message}`));
      child.on('close', (code, signal) =>
        resolve(failure ? `${name}: ${failure}` : `${name} ended with ${signal ?? `status ${code}`}; see ${logPath}`),
      );
    });
    this.ready = new Promise((resolve, reject) => {
      child.on('message', (report: ServerReport) => {
        if (report.kind === 'ready') resolve(report.ignoredKeys);
        else failure = report.message;
      });
      void this.ended.then((reason) => reject(new StartupError(reason)));
    });
  }

  async stop(): Promise<void> {
    const timer = setTimeout(() => this.#child.kill('SIGKILL'), STOP_TIMEOUT_MS);
    this.#child.kill('SIGINT');
    this.#child.kill('SIGCONT');
    await this.ended;
    clearTimeout(timer);
  }
}
