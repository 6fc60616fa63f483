import type { Component, Spec } from '../api/spec.ts';
import type { ClaimTemplate } from '../kubernetes/objects.ts';

const DEFAULT_SIZE = '10Gi';

/** The claim template that holds each server's data folder. TiDB has none. */
export const DATA_VOLUME = { pd: 'pd', tikv: 'tikv', tiflash: 'data0', tidb: undefined } as const;

export interface Volume {
  readonly name: string;
  readonly size: string | number;
  readonly storageClassName?: string;
  readonly mountPath?: string;
}

export function dataDir(component: Component): string {
  return component === 'tiflash' ? '/data0' : `/var/lib/${component}`;
}

function dataVolumes(spec: Spec, component: Component): Volume[] {
  const { requests, storageClassName } = spec[component];
  const name = DATA_VOLUME[component];
  if (name === undefined) return [];
  if (component === 'tiflash' && spec.tiflash.storageClaims?.length) {
    return spec.tiflash.storageClaims.map((claim, index) => ({
      name: `data${index}`,
      size: claim.resources?.requests?.storage ?? DEFAULT_SIZE,
      storageClassName: claim.storageClassName ?? storageClassName,
      mountPath: `/data${index}`,
    }));
  }
  return [{ name, size: requests?.storage ?? DEFAULT_SIZE, storageClassName, mountPath: dataDir(component) }];
}

export function volumes(spec: Spec, component: Component): Volume[] {
  const extra = (spec[component].storageVolumes ?? []).map((volume) => ({
    name: `${component}-${volume.name}`,
    size: volume.storageSize,
    storageClassName: volume.storageClassName ?? spec[component].storageClassName,
    mountPath: volume.mountPath,
  }));
  return [...dataVolumes(spec, component), ...extra];
}

export function claimTemplate({ name, size, storageClassName }: Volume): ClaimTemplate {
  return {
    metadata: { name },
    spec: { accessModes: ['ReadWriteOnce'], storageClassName, resources: { requests: { storage: String(size) } } },
  };
}
