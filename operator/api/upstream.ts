/**
 * Fields of TiDB Operator's TidbCluster that mean nothing here. They are listed one by one, rather than admitting any
 * unknown field, so that a misspelt field is still an error.
 */
import { z } from 'zod';

const IGNORED_FOR_PODS = ['podManagementPolicy', 'statefulSetUpdateStrategy'];
const IGNORED_FOR_SERVERS = [...IGNORED_FOR_PODS, 'mountClusterClientSecret'];

/** Harmless: accepted, and reported in the SpecAccepted condition. */
export const IGNORED_FIELDS = {
  spec: [...IGNORED_FOR_PODS, 'discovery', 'enableDynamicConfiguration', 'helper', 'services', 'startScriptVersion'],
  pd: [...IGNORED_FOR_SERVERS, 'enableDashboardInternalProxy', 'startUpScriptVersion', 'tlsClientSecretName'],
  tikv: [
    ...IGNORED_FOR_SERVERS,
    'enableNamedStatusPort',
    'logTailer',
    'raftLogVolumeName',
    'rocksDBLogVolumeName',
    'separateRaftLog',
    'separateRocksDBLog',
  ],
  tiflash: [...IGNORED_FOR_PODS, 'initializer', 'logTailer'],
  tidb: [...IGNORED_FOR_PODS, 'initializer', 'separateSlowLog', 'slowLogTailer', 'slowLogVolumeName'],
} as const;

/** Ignoring one of these would give the user another topology than the one asked for. */
export const REFUSED_FIELDS = {
  cluster: { type: z.looseObject({}), reason: 'a TidbCluster cannot join another one' },
  pdAddresses: { type: z.array(z.string()), reason: 'a TidbCluster cannot join an outside PD' },
  pdms: { type: z.array(z.looseObject({})), reason: 'PD does not run as microservices' },
  pump: { type: z.looseObject({}), reason: 'there is no binlog' },
  ticdc: { type: z.looseObject({}), reason: 'there is no change data capture' },
  tiproxy: { type: z.looseObject({}), reason: 'there is no proxy' },
} as const;

export function refusalMessage(field: string, reason: string): string {
  return `spec.${field} is not supported: ${reason}`;
}

/** These shapes are typed as empty, because no code may read their fields. */
type Unread = Record<never, never>;

export function ignoredShape(fields: readonly string[]): Unread {
  const ignored = z.unknown().optional().meta({
    description: 'Accepted for compatibility with TiDB Operator, and ignored.',
    'x-kubernetes-preserve-unknown-fields': true,
  });
  return Object.fromEntries(fields.map((field) => [field, ignored]));
}

export function refusedShape(): Unread {
  return Object.fromEntries(
    Object.entries(REFUSED_FIELDS).map(([field, { type, reason }]) => [
      field,
      type.optional().describe(`Refused: ${reason}.`),
    ]),
  );
}
