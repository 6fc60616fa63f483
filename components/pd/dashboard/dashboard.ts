/**
 * The web dashboard at /dashboard: a static page (`page/`) that polls one route for all that it draws.
 *
 * A browser has no client certificate, so that route is guarded by a SQL login instead, which TiDB checks. While no
 * TiDB answers, only those who could read PD's API anyway are let in. Nothing here changes the cluster.
 */
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { FastifyInstance } from 'fastify';
import type { Host } from '../../lib/host/host.ts';
import { type CertificatePaths, Certificates } from '../../lib/host/node/certificates.ts';
import { isTrusted } from '../../lib/host/node/node-network.ts';
import { repeat } from '../../lib/host/time.ts';
import { PACKAGE_ROOT } from '../../lib/host/version.ts';
import { API_PREFIX, type ApiRouter } from '../api/router.ts';
import type { Member } from '../member.ts';
import { HeatMap } from './heat-map.ts';
import { type Snapshot, takeSnapshot } from './snapshot.ts';
import { askSqlServers } from './sql-facts.ts';

const SAMPLE_MS = 5000;
const PAGE_FOLDER = join(PACKAGE_ROOT, 'components/pd/dashboard/page');
const STATE_ROUTE = '/dashboard/state';
const CONTENT_POLICY = "default-src 'self'; img-src data:; frame-ancestors 'none'; form-action 'none'";

const FILES: Readonly<Record<string, readonly [file: string, type: string]>> = {
  '/dashboard': ['index.html', 'text/html'],
  '/dashboard/': ['index.html', 'text/html'],
  '/dashboard/style.css': ['style.css', 'text/css'],
  ...Object.fromEntries(
    ['main.js', 'dom.js', 'heat-map.js', 'sections.js'].map((file) => [
      `/dashboard/${file}`,
      [file, 'text/javascript'],
    ]),
  ),
};

/** These answer without a client certificate. */
export const DASHBOARD_ROUTES: readonly string[] = [STATE_ROUTE, ...Object.keys(FILES)];

export interface DashboardOptions {
  readonly host: Host;
  readonly app: FastifyInstance;
  readonly api: ApiRouter;
  readonly member: Member;
  readonly certificates?: CertificatePaths;
}

export function serveDashboard({ host, app, api, member, certificates }: DashboardOptions): void {
  const heatMap = new HeatMap();
  repeat(host, "sampling the dashboard's heat map", SAMPLE_MS, async () => {
    heatMap.record(host.clock.nowMs(), member.reign?.regions.scan({ start: '', end: '' }).toArray() ?? []);
  });
  api.get('/dashboard', ({ reign }) => takeSnapshot(member, reign, heatMap, host.clock.nowMs()));

  for (const [route, [file, type]] of Object.entries(FILES)) {
    app.get(route, async (_request, reply) =>
      reply
        .type(`${type}; charset=utf-8`)
        .header('content-security-policy', CONTENT_POLICY)
        .send(await readFile(join(PAGE_FOLDER, file))),
    );
  }

  const tls = certificates && new Certificates(certificates);
  app.get(STATE_ROUTE, async ({ headers: { authorization }, raw }, reply) => {
    reply.header('cache-control', 'no-store');
    // The API passes this on to the leader.
    const answer = await app.inject(`${API_PREFIX}/dashboard`);
    if (answer.statusCode !== 200) return reply.code(503).send({ error: 'PD has no leader.' });
    const snapshot: Snapshot = answer.json();
    const addresses = snapshot.sqlServers.map(({ statusAddress }) => statusAddress);
    const sql = await askSqlServers(addresses, { authorization, tls: tls?.current() });
    if (sql.kind === 'refused') return reply.code(401).send({ error: 'A SQL login is needed.' });
    if (sql.kind === 'unreachable' && !isTrusted(raw.socket)) {
      return reply.code(503).send({ error: 'No TiDB answers, so no login can be checked.' });
    }
    return { ...snapshot, sql };
  });
}
