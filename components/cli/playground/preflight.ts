/** Checks made before any server starts: one that found another cluster's PD on its port would join that cluster. */
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { StartupError } from '../../lib/host/failure.ts';
import type { PlannedServer, PlaygroundServer } from './layout.ts';

export async function checkFolderIsFree(dir: string, manifestPath: string): Promise<void> {
  if (!existsSync(manifestPath)) return;
  const { servers }: { servers: PlaygroundServer[] } = JSON.parse(readFileSync(manifestPath, 'utf8'));
  for (const { name, pid, address } of servers) {
    // A process ID alone may have been reused.
    if (isRunning(pid) && (await listenError(Number(address.split(':')[1])))) {
      throw new StartupError(`the data folder ${dir} is in use by a playground whose ${name} is process ${pid}`);
    }
  }
}

export async function checkPortsAreFree(servers: readonly PlannedServer[]): Promise<void> {
  for (const { name, ports } of servers) {
    for (const port of ports) {
      const error = await listenError(port);
      const cause = error?.code === 'EADDRINUSE' ? 'is in use; free it, or pass --port-offset' : `is refused: ${error}`;
      if (error) throw new StartupError(`port ${port}, which ${name} needs, ${cause}`);
    }
  }
}

function listenError(port: number): Promise<NodeJS.ErrnoException | undefined> {
  return new Promise((resolve) => {
    const server = createServer().on('error', resolve);
    server.listen(port, '127.0.0.1', () => server.close(() => resolve(undefined)));
  });
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}
