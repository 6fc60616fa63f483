/** Each server's TOML file: the user's config, with the keys that must match the pod laid over it. */
import { parse, stringify } from 'smol-toml';
import { flattenSettings, parseDuration } from '../../components/lib/host/setting-text.ts';
import { SpecError } from '../api/cluster.ts';
import type { Component, Spec } from '../api/spec.ts';
import type { Manifest } from '../kubernetes/objects.ts';
import { type Context, digest, owned } from './context.ts';

export const CONFIG_KEY = 'config-file';
export const MYSQL_TLS_DIR = '/var/lib/tidb-server-tls';

export function clusterTlsDir(component: Component): string {
  return `/var/lib/${component}-tls`;
}

type Table = Record<string, unknown>;

/** The keys under [security] for the CA, the certificate and the key. */
const TLS_KEYS = {
  pd: ['cacert-path', 'cert-path', 'key-path'],
  tikv: ['ca-path', 'cert-path', 'key-path'],
  tiflash: ['ca-path', 'cert-path', 'key-path'],
  tidb: ['cluster-ssl-ca', 'cluster-ssl-cert', 'cluster-ssl-key'],
} as const;

/** Long enough for every node's proxy to stop sending new connections to a pod that is going. */
const TIDB_DEFAULTS = { 'graceful-wait-before-shutdown': 5 };

function userConfig(spec: Spec, component: Component): Table {
  const config = component === 'tiflash' ? spec.tiflash.config?.config : spec[component].config;
  if (typeof config !== 'string') return config ?? {};
  try {
    return parse(config);
  } catch (error) {
    throw new SpecError(`spec.${component}.config: ${(error as Error).message.split('\n')[0]}`);
  }
}

function section(config: Table, component: Component, name: string): Table {
  const value = config[name] ?? {};
  if (typeof value === 'object' && !Array.isArray(value)) return value as Table;
  throw new SpecError(`spec.${component}.config: ${name} must be a table`);
}

function configFile(spec: Spec, component: Component): string {
  const config: Table = { ...(component === 'tidb' && TIDB_DEFAULTS), ...userConfig(spec, component) };
  const security = { ...section(config, component, 'security') };
  if (spec.tlsCluster.enabled) {
    const [ca, certificate, key] = TLS_KEYS[component];
    security[ca] = `${clusterTlsDir(component)}/ca.crt`;
    security[certificate] = `${clusterTlsDir(component)}/tls.crt`;
    security[key] = `${clusterTlsDir(component)}/tls.key`;
  }
  if (component === 'tidb' && spec.tidb.tlsClient.enabled) {
    security['ssl-cert'] = `${MYSQL_TLS_DIR}/tls.crt`;
    security['ssl-key'] = `${MYSQL_TLS_DIR}/tls.key`;
  }
  try {
    return stringify({ ...config, security });
  } catch (error) {
    throw new SpecError(`spec.${component}.config: ${(error as Error).message}`);
  }
}

/** Under RollingUpdate the name follows the content, so a pod keeps the config that it was created with. */
export function configMap(context: Context, component: Component): Manifest {
  const { spec, names } = context;
  const file = configFile(spec, component);
  const inPlace = (spec[component].configUpdateStrategy ?? spec.configUpdateStrategy) === 'InPlace';
  const name = inPlace ? names.of(component) : `${names.of(component)}-${digest(file, 7)}`;
  return owned(context, { kind: 'ConfigMap', name, component }, { data: { [CONFIG_KEY]: file } });
}

/** Settings that PD reads from its file only when the cluster is created, and afterwards takes through its API. */
export type PdSettings = Readonly<Record<string, unknown>>;

/** By dotted key, with lists as the API writes them. */
export function pdSettings(spec: Spec): PdSettings {
  const entries = Object.entries(flattenSettings(userConfig(spec, 'pd')))
    .filter(([key, value]) => /^(replication|schedule)\./.test(key) && value !== null)
    .map(([key, value]) => [key, Array.isArray(value) ? value.join() : value]);
  const settings: PdSettings = Object.fromEntries(entries);
  const { 'replication.max-replicas': maxReplicas, 'schedule.max-store-down-time': downTime } = settings;
  if (maxReplicas !== undefined && !(Number.isInteger(maxReplicas) && Number(maxReplicas) >= 1)) {
    throw new SpecError('spec.pd.config: replication.max-replicas must be a positive integer');
  }
  if (downTime !== undefined && !parseDuration(String(downTime))) {
    throw new SpecError('spec.pd.config: schedule.max-store-down-time must be a duration such as 30m');
  }
  return settings;
}
