/** PD's HTTP API: upstream's routes, JSON and status codes. Each file here holds the routes of one subject. */
import type { Host } from '../../lib/host/host.ts';
import { createHttpApp, httpServerOf } from '../../lib/host/node/http-app.ts';
import type { PdConfig } from '../config.ts';
import { DASHBOARD_ROUTES, serveDashboard } from '../dashboard/dashboard.ts';
import { registerPdMetrics } from '../metrics.ts';
import type { Frontend } from '../server.ts';
import { routeConfig } from './config-routes.ts';
import { READY_ROUTE, routeMembers } from './member-routes.ts';
import { routeMoves } from './move-routes.ts';
import { routeRegions } from './region-routes.ts';
import { API_PREFIX, ApiRouter } from './router.ts';
import { routeSchedulers } from './scheduler-routes.ts';
import { routeStores } from './store-routes.ts';

export function httpFrontend(host: Host, config: PdConfig): Frontend {
  return (member, rpc) => {
    const openRoutes = [READY_ROUTE, `${API_PREFIX}/ping`, ...DASHBOARD_ROUTES];
    const app = createHttpApp(host, { listenAddress: config.client.listen, openRoutes });
    const api = new ApiRouter(host, app, member, rpc);
    routeMembers(api, member, config.certificates ? 'https' : 'http');
    routeStores(api, host.clock);
    routeRegions(api);
    routeConfig(api);
    routeSchedulers(api);
    routeMoves(api);
    serveDashboard({ host, app, api, member, certificates: config.certificates });
    registerPdMetrics(host, member);
    return httpServerOf(app);
  };
}
