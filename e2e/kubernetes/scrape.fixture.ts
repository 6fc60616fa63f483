/**
 * Scrape configs from the chart's PodMonitors. This stands in for the Prometheus Operator, and for the discovery of pods
 * that Debian's Prometheus is built without. Prometheus itself does the relabelling.
 */
import { parseAllDocuments } from 'yaml';
import { api, helm, OPERATOR_NAMESPACE } from './kubernetes.fixture.ts';

function discoveredLabels({ name, namespace, labels, annotations }) {
  const prefixed = (kind, map) =>
    Object.entries(map).map(([key, value]) => [`__meta_kubernetes_pod_${kind}_${key.replace(/\W/g, '_')}`, value]);
  return {
    namespace,
    __meta_kubernetes_pod_name: name,
    ...Object.fromEntries([...prefixed('label', labels), ...prefixed('annotation', annotations)]),
  };
}

async function scrapeConfigs({ metadata, spec }) {
  const pods = await api.list(
    'Pod',
    spec.namespaceSelector?.any ? undefined : metadata.namespace,
    spec.selector.matchLabels,
  );
  return spec.podMetricsEndpoints.map(({ port, tlsConfig, relabelings }) => ({
    job_name: `${metadata.name}/${port}`,
    tls_config: { insecure_skip_verify: tlsConfig?.insecureSkipVerify },
    static_configs: pods.map((pod) => ({
      targets: pod.spec.containers[0].ports
        .filter(({ name }) => name === port && pod.status.podIP)
        .map(({ containerPort }) => `${pod.status.podIP}:${containerPort}`),
      labels: discoveredLabels(pod.metadata),
    })),
    relabel_configs: relabelings.map(({ sourceLabels, targetLabel, replacement }) => ({
      source_labels: sourceLabels,
      target_label: targetLabel,
      replacement,
    })),
  }));
}

export async function chartScrapeConfigs() {
  const flags = [`--namespace=${OPERATOR_NAMESPACE}`, '--set=monitoring.podMonitor.enabled=true'];
  const yaml = await helm('template', 'tideline-operator', 'charts/tideline-operator', ...flags);
  const monitors = parseAllDocuments(yaml)
    .map((document) => document.toJS())
    .filter(({ kind }) => kind === 'PodMonitor');
  return (await Promise.all(monitors.map(scrapeConfigs))).flat();
}
