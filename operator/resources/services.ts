/** A component's Services and its disruption budget. */
import type { V1ServiceSpec } from '@kubernetes/client-node';
import type { Component, Spec } from '../api/spec.ts';
import type { Manifest } from '../kubernetes/objects.ts';
import { namedPorts } from './container.ts';
import { type Context, owned } from './context.ts';
import { PORTS } from './names.ts';

/** Gives each pod its DNS name, also before it is ready: PD needs its peers to become ready. */
function peerService(context: Context, component: Component): Manifest {
  const spec: V1ServiceSpec = {
    clusterIP: 'None',
    publishNotReadyAddresses: true,
    selector: context.names.labels(component),
    ports: namedPorts(component),
  };
  return owned(context, { kind: 'Service', name: context.names.peerService(component), component }, { spec });
}

function pdService(context: Context): Manifest {
  const spec: V1ServiceSpec = {
    selector: context.names.labels('pd'),
    ports: [{ name: 'client', port: PORTS.pd.server }],
  };
  return owned(context, { kind: 'Service', name: context.names.of('pd'), component: 'pd' }, { spec });
}

function tidbService(context: Context, service: NonNullable<Spec['tidb']['service']>): Manifest {
  const { annotations, labels, port, mysqlNodePort, statusNodePort, exposeStatus, externalTrafficPolicy, ...rest } =
    service;
  const isExternal = service.type === 'NodePort' || service.type === 'LoadBalancer';
  const mysql = { name: 'mysql-client', port: port ?? PORTS.tidb.server, targetPort: PORTS.tidb.server };
  const status = { name: 'status', port: PORTS.tidb.status, nodePort: statusNodePort };
  const spec: V1ServiceSpec = {
    ...rest,
    externalTrafficPolicy: isExternal ? externalTrafficPolicy : undefined,
    selector: context.names.labels('tidb'),
    ports: [{ ...mysql, nodePort: mysqlNodePort }, ...(exposeStatus ? [status] : [])],
  };
  const name = context.names.of('tidb');
  return owned(context, { kind: 'Service', name, component: 'tidb', labels, annotations }, { spec });
}

export function services(context: Context, component: Component): Manifest[] {
  const all = [peerService(context, component)];
  if (component === 'pd') all.push(pdService(context));
  if (component === 'tidb' && context.spec.tidb.service) all.push(tidbService(context, context.spec.tidb.service));
  return all;
}

/** One pod at a time. Node drains and the operator's own restarts draw on the same budget. */
export function disruptionBudget(context: Context, component: Component): Manifest {
  const spec = {
    maxUnavailable: 1,
    unhealthyPodEvictionPolicy: 'AlwaysAllow',
    selector: { matchLabels: context.names.labels(component) },
  };
  return owned(context, { kind: 'PodDisruptionBudget', name: context.names.of(component), component }, { spec });
}
