/** The Jobs that run `tideline backup` and `tideline restore`. */
import { posix } from 'node:path';
import type { V1EnvVar } from '@kubernetes/client-node';
import type { JobSpec, Storage, Task } from '../api/backup.ts';
import { API_VERSION } from '../api/cluster.ts';
import { KINDS, type Manifest } from '../kubernetes/objects.ts';
import { CONTAINER_SECURITY, type Mount, secretMount } from '../resources/container.ts';
import type { Context, Image } from '../resources/context.ts';
import { serverImage } from '../resources/image.ts';
import { LABELS, MANAGER, PORTS } from '../resources/names.ts';
import { POD_SECURITY, podSecurityContext } from '../resources/stateful-set.ts';

/** Both commands go on where an interrupted run stopped. */
const RETRIES = 2;
const VOLUME_DIR = '/backup';
const TLS_DIR = '/var/lib/cluster-client-tls';
/** The kubelet copies this file into the pod's status, where the operator reads it. */
const SUMMARY_FILE = '/dev/termination-log';

export type Purpose = 'backup' | 'restore' | 'clean';

export interface JobRequest {
  readonly purpose: Purpose;
  readonly task: Task;
  readonly spec: JobSpec;
  /** With the whole path of the backup as its prefix. */
  readonly storage: Storage;
  readonly flags: readonly string[];
  /** Absent when it has been deleted, which does not keep files from being cleaned. */
  readonly cluster: Context | undefined;
  readonly operatorImage: Image;
}

export function jobName({ metadata }: Task, purpose: Purpose): string {
  return `${metadata.name}-${purpose}`;
}

/** The folder of that name in the storage. */
export function below({ s3, volume }: Storage, name: string): Storage {
  const prefix = posix.join((s3 ?? volume)?.prefix ?? '', name);
  return s3 ? { s3: { ...s3, prefix } } : { volume: volume && { ...volume, prefix } };
}

export function urlOf({ s3, volume }: Storage): string {
  if (!s3) return `local://${posix.join(VOLUME_DIR, volume?.prefix ?? '')}`;
  const query = new URLSearchParams();
  for (const key of ['region', 'endpoint'] as const) if (s3[key]) query.set(key, s3[key]);
  return `s3://${s3.bucket}/${s3.prefix ?? ''}${query.size > 0 ? `?${query}` : ''}`;
}

function credentials({ s3 }: Storage): V1EnvVar[] {
  const name = s3?.secretName;
  if (name === undefined) return [];
  return [
    { name: 'AWS_ACCESS_KEY_ID', valueFrom: { secretKeyRef: { name, key: 'access_key' } } },
    { name: 'AWS_SECRET_ACCESS_KEY', valueFrom: { secretKeyRef: { name, key: 'secret_key' } } },
  ];
}

function clusterAccess({ names, spec }: Context): { flags: string[]; mounts: Mount[] } {
  const flags = [`--pd=${names.serviceHost('pd')}:${PORTS.pd.server}`, `--summary-file=${SUMMARY_FILE}`];
  if (!spec.tlsCluster.enabled) return { flags, mounts: [] };
  return {
    flags: [...flags, `--cacert=${TLS_DIR}/ca.crt`, `--cert=${TLS_DIR}/tls.crt`, `--key=${TLS_DIR}/tls.key`],
    mounts: [secretMount('tls', names.clientSecret, TLS_DIR)],
  };
}

export function taskJob({ purpose, task, spec, storage, flags, cluster, operatorImage }: JobRequest): Manifest {
  const access = cluster && purpose !== 'clean' ? clusterAccess(cluster) : { flags: [], mounts: [] };
  const mounts: Mount[] = [{ volume: { name: 'tmp', emptyDir: {} }, path: '/tmp' }, ...access.mounts];
  if (storage.volume) {
    const persistentVolumeClaim = { claimName: storage.volume.claimName };
    mounts.push({ volume: { name: 'backup', persistentVolumeClaim }, path: VOLUME_DIR });
  }
  const databases = purpose === 'clean' ? [] : (spec.databases ?? []).map((database) => `--db=${database}`);
  const command = purpose === 'restore' ? 'restore' : 'backup';
  const container = {
    name: command,
    image: cluster ? serverImage(cluster, 'tidb') : `${operatorImage.repository}:${operatorImage.tag}`,
    imagePullPolicy: cluster?.spec.imagePullPolicy ?? 'IfNotPresent',
    // The kubelet would expand `$(NAME)` in an argument.
    args: [command, `--storage=${urlOf(storage)}`, ...access.flags, ...databases, ...flags].map((arg) =>
      arg.replaceAll('$', () => '$$'),
    ),
    env: [...credentials(storage), ...(spec.env ?? [])],
    resources: spec.resources,
    volumeMounts: mounts.map(({ volume, path }) => ({ name: volume.name, mountPath: path })),
    terminationMessagePolicy: 'FallbackToLogsOnError',
    securityContext: CONTAINER_SECURITY,
  };
  const pod = {
    restartPolicy: 'Never',
    containers: [container],
    volumes: mounts.map(({ volume }) => volume),
    securityContext: cluster ? podSecurityContext(cluster.spec, 'tidb') : POD_SECURITY,
    serviceAccountName: spec.serviceAccount,
    automountServiceAccountToken: spec.serviceAccount === undefined ? false : undefined,
    enableServiceLinks: false,
    imagePullSecrets: cluster?.spec.tidb.imagePullSecrets ?? cluster?.spec.imagePullSecrets,
    nodeSelector: spec.nodeSelector,
    tolerations: spec.tolerations,
  };
  const { name, namespace, uid } = task.metadata;
  const owner = { apiVersion: API_VERSION, kind: purpose === 'restore' ? 'Restore' : 'Backup', name, uid };
  const labels = { [LABELS.name]: 'tideline-backup', [LABELS.component]: purpose };
  return {
    apiVersion: KINDS.Job.apiVersion,
    kind: 'Job',
    metadata: {
      name: jobName(task, purpose),
      namespace,
      labels: { ...labels, [LABELS.managedBy]: MANAGER },
      ownerReferences: [{ ...owner, controller: true }],
    },
    spec: { backoffLimit: RETRIES, template: { metadata: { labels }, spec: pod } },
  };
}
