/**
 * The bed's storage: `node provisioner.ts KUBECONFIG FOLDER` makes, grows and deletes `local` volumes.
 * A volume is a folder, so its size is only a number.
 */
import { mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { KubeConfig } from '@kubernetes/client-node';
import { ApiServer } from '../../../operator/kubernetes/api-server.ts';
import type { Claim, KubeObject } from '../../../operator/kubernetes/objects.ts';

const PROVISIONER = 'tideline.db/test-bed';

interface Volume extends KubeObject {
  readonly spec: { readonly persistentVolumeReclaimPolicy: string };
  readonly status: { readonly phase: string };
}

const [kubeconfig, folder] = process.argv.slice(2);
const config = new KubeConfig();
config.loadFromFile(kubeconfig);
const api = new ApiServer(config, 1);

async function provision({ metadata: { name, namespace, uid }, spec }: Claim, node: string): Promise<void> {
  const path = join(folder, `pvc-${uid}`);
  await mkdir(path, { recursive: true });
  const onNode = { key: 'kubernetes.io/hostname', operator: 'In', values: [node] };
  await api.apply({
    apiVersion: 'v1',
    kind: 'PersistentVolume',
    metadata: { name: `pvc-${uid}`, annotations: { 'pv.kubernetes.io/provisioned-by': PROVISIONER } },
    spec: {
      accessModes: spec.accessModes,
      capacity: spec.resources.requests,
      storageClassName: spec.storageClassName,
      persistentVolumeReclaimPolicy: 'Delete',
      claimRef: { name, namespace, uid },
      local: { path },
      nodeAffinity: { required: { nodeSelectorTerms: [{ matchExpressions: [onNode] }] } },
    },
  });
}

async function grow({ metadata: { name, namespace }, spec }: Claim, volumeName: string): Promise<void> {
  const capacity = spec.resources.requests;
  await api.patch({ kind: 'PersistentVolume', name: volumeName }, { spec: { capacity } });
  await api.patch({ kind: 'PersistentVolumeClaim', namespace, name: `${name}/status` }, { status: { capacity } });
}

async function pass(): Promise<void> {
  for (const claim of await api.list<Claim>('PersistentVolumeClaim', undefined, {})) {
    const node = claim.metadata.annotations?.['volume.kubernetes.io/selected-node'];
    const { volumeName, resources } = claim.spec;
    const capacity = claim.status?.capacity?.storage;
    if (node && !volumeName) await provision(claim, node);
    if (volumeName && capacity && capacity !== resources.requests.storage) await grow(claim, volumeName);
  }
  for (const { metadata, spec, status } of await api.list<Volume>('PersistentVolume', undefined, {})) {
    if (status.phase !== 'Released' || spec.persistentVolumeReclaimPolicy !== 'Delete') continue;
    await rm(join(folder, metadata.name), { recursive: true, force: true });
    await api.delete({ kind: 'PersistentVolume', name: metadata.name }, { uid: metadata.uid }, 'Background');
  }
}

await api.apply({
  apiVersion: 'storage.k8s.io/v1',
  kind: 'StorageClass',
  metadata: { name: 'local-storage', annotations: { 'storageclass.kubernetes.io/is-default-class': 'true' } },
  provisioner: PROVISIONER,
  volumeBindingMode: 'WaitForFirstConsumer',
  allowVolumeExpansion: true,
});
for (;;) {
  await pass().catch(console.error);
  await sleep(500);
}
