/** Each server's command line. The kubelet expands `$(NAME)` from the container's environment, so no shell is needed. */
import type { Component, Spec } from '../api/spec.ts';
import { quantityValue } from '../api/units.ts';
import type { Manifest } from '../kubernetes/objects.ts';
import { type Context, owned } from './context.ts';
import { PORTS } from './names.ts';
import { dataDir } from './volumes.ts';

export const BOOTSTRAP_KEY = 'flag';

export function scheme(spec: Spec): 'http' | 'https' {
  return spec.tlsCluster.enabled ? 'https' : 'http';
}

export function serverArguments({ names, spec }: Context, component: Component): string[] {
  const host = names.podHost(component, '$(POD_NAME)');
  const pd = `${names.serviceHost('pd')}:${PORTS.pd.server}`;
  const start = [component, `--config=/etc/${component}/${component}.toml`];
  switch (component) {
    case 'pd':
      return [
        ...start,
        '--name=$(POD_NAME)',
        `--data-dir=${dataDir(component)}`,
        `--peer-urls=${scheme(spec)}://0.0.0.0:${PORTS.pd.peer}`,
        `--advertise-peer-urls=${scheme(spec)}://${host}:${PORTS.pd.peer}`,
        `--client-urls=${scheme(spec)}://0.0.0.0:${PORTS.pd.server}`,
        `--advertise-client-urls=${scheme(spec)}://${host}:${PORTS.pd.server}`,
        '$(BOOTSTRAP_FLAG)',
      ];
    case 'tikv':
    case 'tiflash': {
      const capacity = spec[component].limits?.storage;
      return [
        ...start,
        `--pd=${scheme(spec)}://${pd}`,
        `--data-dir=${dataDir(component)}`,
        `--addr=0.0.0.0:${PORTS[component].server}`,
        `--advertise-addr=${host}:${PORTS[component].server}`,
        `--status-addr=0.0.0.0:${PORTS[component].status}`,
        `--advertise-status-addr=${host}:${PORTS[component].status}`,
        ...(capacity === undefined ? [] : [`--capacity=${Math.floor(quantityValue(capacity))}`]),
        ...(component === 'tiflash' ? ['--labels=engine=tiflash'] : []),
      ];
    }
    case 'tidb':
      return [...start, '--store=tikv', '--host=0.0.0.0', `--advertise-address=${host}`, `--path=${pd}`];
  }
}

/**
 * What a PD with an empty volume does: create a cluster, or join the one that exists. The flag comes from a ConfigMap,
 * which the kubelet reads at every container start, so it can be changed for good without restarting a pod.
 */
export function bootstrapConfigMap(context: Context, mode: 'create' | 'join'): Manifest {
  const { names, spec } = context;
  const first = names.pod('pd', 0);
  const flag =
    mode === 'create'
      ? `--initial-cluster=${first}=${scheme(spec)}://${names.podHost('pd', first)}:${PORTS.pd.peer}`
      : `--join=${scheme(spec)}://${names.serviceHost('pd')}:${PORTS.pd.server}`;
  const header = { kind: 'ConfigMap', name: names.bootstrapConfigMap, component: 'pd' } as const;
  return owned(context, header, { data: { [BOOTSTRAP_KEY]: flag } });
}
