/** Debian's Prometheus on loopback, and Grafana's part of the work: filling in and running a dashboard's queries. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { parse, stringify } from 'yaml';

const CHART_FILES = join(import.meta.dirname, '../../charts/tideline-operator/monitoring');
export const RULES = join(CHART_FILES, 'alerts.yaml');

/** The rules without their waits, which promtool's tests cover. */
async function impatientRules() {
  const { groups } = parse(await readFile(RULES, 'utf8'));
  for (const rule of groups.flatMap(({ rules }) => rules)) delete rule.for;
  return { groups };
}

/** Resolves to the address that Prometheus logs, and keeps its pipe drained. */
function listenAddress(child) {
  return new Promise((resolve, reject) => {
    const lines = [];
    createInterface(child.stderr).on('line', (line) => {
      lines.push(line);
      const address = /msg="Listening on" address=(\S+)/.exec(line)?.[1];
      if (address) resolve(address);
    });
    child.once('error', reject).once('close', () => reject(new Error(`Prometheus stopped:\n${lines.join('\n')}`)));
  });
}

export async function startPrometheus(scrapeConfigs) {
  const folder = await mkdtemp(join(tmpdir(), 'tideline-prometheus-'));
  const config = {
    global: { scrape_interval: '2s', evaluation_interval: '2s' },
    rule_files: ['rules.yaml'],
    scrape_configs: scrapeConfigs,
  };
  await writeFile(join(folder, 'rules.yaml'), stringify(await impatientRules()));
  await writeFile(join(folder, 'config.yaml'), stringify(config, { aliasDuplicateObjects: false }));
  const flags = ['--config.file=config.yaml', '--storage.tsdb.path=data', '--web.listen-address=127.0.0.1:0'];
  const child = spawn('prometheus', flags, { cwd: folder, stdio: ['ignore', 'ignore', 'pipe'] });
  const address = await listenAddress(child);

  async function query(expression) {
    const response = await fetch(`http://${address}/api/v1/query?${new URLSearchParams({ query: expression })}`);
    if (!response.ok) throw new Error(`${expression}: ${await response.text()}`);
    return (await response.json()).data.result;
  }

  return {
    query,

    async firingAlerts() {
      return (await query('group by (alertname) (ALERTS)')).map(({ metric }) => metric.alertname).sort();
    },

    /** The titles of the panels with a query that gives no number, or lacks a label of its legend. */
    async emptyPanels(dashboard, variables) {
      const values = { ...variables, __rate_interval: '5m' };
      const { panels } = JSON.parse(await readFile(join(CHART_FILES, `${dashboard}.json`), 'utf8'));
      const empty = new Set();
      for (const { title, targets = [] } of panels) {
        for (const { expr, legendFormat = '' } of targets) {
          const series = await query(expr.replace(/\$(\w+)/g, (_, name) => values[name]));
          const labels = [...legendFormat.matchAll(/{{(\w+)}}/g)].map(([, label]) => label);
          const isDrawn = ({ metric, value }) => value[1] !== 'NaN' && labels.every((label) => label in metric);
          if (!series.some(isDrawn)) empty.add(title);
        }
      }
      return [...empty];
    },

    async stop() {
      child.kill('SIGKILL');
      await once(child, 'close');
      await rm(folder, { recursive: true });
    },
  };
}
