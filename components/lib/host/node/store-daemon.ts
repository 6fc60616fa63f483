import type { Host } from '../host.ts';
import { VERSION } from '../version.ts';
import type { RunningServer } from './daemon.ts';
import { serveStatus } from './status-port.ts';

/** Starts a store behind its status port, whose `routes` answer 200 only once the store has registered and serves. */
export async function startWithStatus(
  host: Host,
  statusAddress: string,
  routes: Readonly<Record<string, unknown>>,
  start: () => Promise<RunningServer>,
): Promise<RunningServer> {
  const answers = { '/status': { version: VERSION }, ...routes };
  let server: RunningServer | undefined;
  await serveStatus(host, { listenAddress: statusAddress, openRoutes: Object.keys(answers) }, (app) => {
    for (const [route, answer] of Object.entries(answers)) {
      app.get(route, (_request, reply) => (server ? reply.send(answer) : reply.code(503).send('waiting for PD')));
    }
  });
  server = await start();
  return server;
}
