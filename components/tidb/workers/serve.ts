import type { Host } from '../../lib/host/host.ts';
import { Certificates } from '../../lib/host/node/certificates.ts';
import { openLog } from '../../lib/host/node/server-host.ts';
import type { TidbConfig } from '../config.ts';
import { startTidb, type TidbServer } from '../server.ts';
import type { Team } from '../session/team.ts';

/** Opens the files that the settings name, and returns what starts one worker's server. */
export function prepareServer(config: TidbConfig): (host: Host, team: Team | undefined) => Promise<TidbServer> {
  const { slowQueryFile: file, clientCertificates } = config;
  const slowLog = file === undefined ? undefined : openLog({ level: 'warn', file });
  const forClients = clientCertificates && new Certificates(clientCertificates);
  const tls = forClients && (() => forClients.current());
  return (host, team) => startTidb(host, { ...config, sql: { ...config.sql, slowLog } }, { tls, team });
}
