/** What every Grafana dashboard shares: variables, links, and the two kinds of panel. */
import type { Builder } from '@grafana/grafana-foundation-sdk/cog';
import * as common from '@grafana/grafana-foundation-sdk/common';
import * as dashboard from '@grafana/grafana-foundation-sdk/dashboard';
import { DataqueryBuilder } from '@grafana/grafana-foundation-sdk/prometheus';
import * as stat from '@grafana/grafana-foundation-sdk/stat';
import * as timeseries from '@grafana/grafana-foundation-sdk/timeseries';

const TAG = 'tideline';
const DATA_SOURCE = { type: 'prometheus', uid: '$datasource' };

/** Grafana's names. */
type Unit = 'short' | 's' | 'ops' | 'bytes' | 'Bps' | 'percentunit';

export type Panel = Builder<dashboard.Panel>;

/** PromQL by its legend, in which `{{label}}` stands for a label's value. */
export type Queries = Readonly<Record<string, string>>;

export function graph(title: string, description: string, unit: Unit, queries: Queries): Panel {
  const targets = Object.entries(queries).map(([legend, expression], index) =>
    new DataqueryBuilder().refId(`Q${index}`).legendFormat(legend).expr(expression).range(),
  );
  const legend = new common.VizLegendOptionsBuilder()
    .showLegend(true)
    .displayMode(common.LegendDisplayMode.List)
    .placement(common.LegendPlacement.Bottom);
  return new timeseries.PanelBuilder()
    .title(title)
    .description(description)
    .datasource(DATA_SOURCE)
    .targets(targets)
    .unit(unit)
    .min(0)
    .fillOpacity(10)
    .legend(legend)
    .tooltip(new common.VizTooltipOptionsBuilder().mode(common.TooltipDisplayMode.Multi))
    .span(8)
    .height(8);
}

/** One number. With `alarmFrom` it turns red from that value on. */
export function figure(title: string, description: string, unit: Unit, expression: string, alarmFrom?: number): Panel {
  const alarm = alarmFrom === undefined ? [] : [{ value: alarmFrom, color: 'red' }];
  const thresholds = new dashboard.ThresholdsConfigBuilder()
    .mode(dashboard.ThresholdsMode.Absolute)
    .steps([{ value: null, color: 'green' }, ...alarm]);
  return new stat.PanelBuilder()
    .title(title)
    .description(description)
    .datasource(DATA_SOURCE)
    .withTarget(new DataqueryBuilder().refId('Q0').expr(expression).instant())
    .unit(unit)
    .thresholds(thresholds)
    .reduceOptions(new common.ReduceDataOptionsBuilder().calcs(['lastNotNull']))
    .span(4)
    .height(4);
}

function variable(name: string, label: string, query: string): Builder<dashboard.VariableModel> {
  return new dashboard.QueryVariableBuilder(name)
    .label(label)
    .datasource(DATA_SOURCE)
    .query(query)
    .refresh(dashboard.VariableRefresh.OnTimeRangeChanged)
    .sort(dashboard.VariableSort.AlphabeticalAsc);
}

/** `rows` are panels by their row's title. */
export function board(title: string, rows: Readonly<Record<string, readonly Panel[]>>): dashboard.Dashboard {
  const siblings = new dashboard.DashboardLinkBuilder('Tideline')
    .type(dashboard.DashboardLinkType.Dashboards)
    .tags([TAG])
    .includeVars(true)
    .keepTime(true);
  const builder = new dashboard.DashboardBuilder(`Tideline / ${title}`)
    .uid(`${TAG}-${title.toLowerCase()}`)
    .tags([TAG])
    .time({ from: 'now-1h', to: 'now' })
    .refresh('30s')
    .tooltip(dashboard.DashboardCursorSync.Crosshair)
    .link(siblings)
    .withVariable(new dashboard.DatasourceVariableBuilder('datasource').label('Data source').type('prometheus'))
    .withVariable(variable('namespace', 'Namespace', 'label_values(up{tidb_cluster!=""}, namespace)'))
    .withVariable(variable('cluster', 'Cluster', 'label_values(up{namespace="$namespace"}, tidb_cluster)'));
  for (const [name, panels] of Object.entries(rows)) {
    builder.withRow(new dashboard.RowBuilder(name));
    for (const panel of panels) builder.withPanel(panel);
  }
  const built = builder.build();
  return {
    ...built,
    // The builder puts links into a menu. Without a placement they are in plain sight.
    links: built.links?.map((link) => ({ ...link, placement: undefined })),
    panels: built.panels?.map((panel, index) => ({ ...panel, id: index + 1 })),
  };
}
