import { operatorDashboard } from './dashboards/operator.ts';
import { overviewDashboard } from './dashboards/overview.ts';
import { pdDashboard } from './dashboards/pd.ts';
import { tidbDashboard } from './dashboards/tidb.ts';
import { tiflashDashboard } from './dashboards/tiflash.ts';
import { tikvDashboard } from './dashboards/tikv.ts';

const DASHBOARDS = {
  overview: overviewDashboard,
  tidb: tidbDashboard,
  tikv: tikvDashboard,
  tiflash: tiflashDashboard,
  pd: pdDashboard,
  operator: operatorDashboard,
};

/** The checked-in dashboards, by their path in the repository. */
export function generatedFiles(): Record<string, string> {
  const files = Object.entries(DASHBOARDS).map(([name, dashboard]) => [
    `charts/tideline-operator/monitoring/${name}.json`,
    `${JSON.stringify(dashboard, undefined, 2)}\n`,
  ]);
  return Object.fromEntries(files);
}
