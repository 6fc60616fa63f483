import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';

export interface CommandOptions {
  readonly input?: string;
  readonly cwd?: string;
  readonly env?: NodeJS.ProcessEnv;
}

/** Runs a program to its end and returns its output. A failure's message holds what the program said. */
export function command(
  [program, ...args]: readonly string[],
  { input, ...options }: CommandOptions = {},
): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = execFile(program, args, { ...options, maxBuffer: 2 ** 28 }, (error, stdout) => {
      if (error) reject(new Error(`${error.message}${stdout.slice(-4000)}`));
      else resolve(stdout);
    });
    // A program may exit without reading its input. Its exit code tells whether that was a failure.
    child.stdin?.on('error', () => {}).end(input);
  });
}

/** Tries until `attempt` returns something truthy. An error counts as "not yet", and the last one is reported. */
export async function until<T>(
  what: string,
  attempt: () => Promise<T> | T,
  timeoutMs = 180_000,
): Promise<NonNullable<T>> {
  const deadlineMs = performance.now() + timeoutMs;
  for (;;) {
    let failure: unknown;
    try {
      const result = await attempt();
      if (result) return result;
    } catch (error) {
      failure = error;
    }
    if (performance.now() > deadlineMs) throw new Error(`Timed out waiting for ${what}`, { cause: failure });
    await sleep(300);
  }
}
