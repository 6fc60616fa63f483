/** A server's life as a process. SIGTERM hands its work over first; SIGINT, as from Ctrl-C, does not. */
import { collectDefaultMetrics } from 'prom-client';
import { messageOf } from '../../lib/host/failure.ts';
import type { RunningServer } from '../../lib/host/node/daemon.ts';
import type { Telemetry } from '../../lib/host/node/open-telemetry.ts';
import { createServerHost, readLogConfig } from '../../lib/host/node/server-host.ts';
import type { ServerReport } from '../playground/server-process.ts';
import { gatherSettings, type SettingSources } from './gather-settings.ts';
import { type Role, SERVERS } from './roles.ts';

/** Each sample wakes an idle process. The lag that is reported includes this interval. */
const EVENT_LOOP_SAMPLE_MS = 200;

export async function runServer(role: Role, sources: SettingSources): Promise<void> {
  let server: RunningServer | undefined;
  let telemetry: Telemetry | undefined;
  let isStopping = false;
  const end = (how: 'stop' | 'halt'): void => {
    if (isStopping) return;
    isStopping = true;
    void Promise.resolve(server?.[how]())
      .then(() => telemetry?.shutDown())
      .then(() => process.exit(0));
  };
  process.on('SIGTERM', () => end('stop'));
  // A playground's servers do not outlive it.
  for (const event of ['SIGINT', 'disconnect']) process.on(event, () => end('halt'));

  try {
    const settings = gatherSettings(sources);
    const daemon = (await SERVERS[role].load()).createDaemon(settings);
    const hosted = await createServerHost(role, readLogConfig(settings), daemon.certificates);
    const { host } = hosted;
    telemetry = hosted.telemetry;
    const ignoredKeys = settings.unreadKeys;
    if (ignoredKeys.length > 0)
      host.log.warn({ keys: ignoredKeys }, 'ignoring settings that this server does not have');
    process.on('uncaughtException', (error) => host.abort(error));
    collectDefaultMetrics({ register: host.metrics, eventLoopMonitoringPrecision: EVENT_LOOP_SAMPLE_MS });
    server = await daemon.start(host);
    await report({ kind: 'ready', ignoredKeys });
    await server.expelled;
  } catch (error) {
    await report({ kind: 'failed', message: messageOf(error) });
    throw error;
  }
}

function report(message: ServerReport): Promise<void> {
  return new Promise((resolve) => (process.send ? process.send(message, () => resolve()) : resolve()));
}
