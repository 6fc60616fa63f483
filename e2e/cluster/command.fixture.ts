import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { eventually, TIDELINE } from '../playground.fixture.ts';

/** A command that the test watches. It is killed, with its process group, when the test ends. */
export function launch([program, ...args]: readonly string[], options: { cwd?: string; env?: NodeJS.ProcessEnv } = {}) {
  const child = spawn(program, args, { ...options, detached: true });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].on('data', (chunk) => {
      output[name] += chunk;
    });
  }
  const ended = once(child, 'close').then(([status]) => ({ status, ...output }));
  const signalGroup = (signal: NodeJS.Signals) =>
    child.exitCode ?? child.signalCode ?? process.kill(-(child.pid ?? 0), signal);
  onTestFinished(() => void signalGroup('SIGKILL'));
  const prints = async (text: string, timeoutMs?: number) => {
    await eventually(() => output.stdout.includes(text) || child.exitCode !== null, timeoutMs);
    if (!output.stdout.includes(text)) throw new Error(`it ended without printing "${text}": ${output.stderr}`);
  };
  return { child, output, ended, signalGroup, prints };
}

export function tideline(...args: string[]) {
  return launch([process.execPath, TIDELINE, ...args]);
}
