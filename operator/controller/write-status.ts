import { isDeepStrictEqual } from 'node:util';
import { isContention, type Kubernetes } from '../kubernetes/client.ts';
import { KINDS, type Kind, type KubeObject } from '../kubernetes/objects.ts';

/** Writes nothing if nothing has changed. False if the resource has changed since it was read. */
export async function writeStatus(
  kubernetes: Kubernetes,
  kind: Kind,
  resource: KubeObject & { readonly status?: object },
  next: object,
): Promise<boolean> {
  const status = JSON.parse(JSON.stringify(next));
  if (isDeepStrictEqual(status, resource.status ?? {})) return true;
  const { name, namespace, resourceVersion } = resource.metadata;
  try {
    const metadata = { name, namespace, resourceVersion };
    await kubernetes.replaceStatus({ apiVersion: KINDS[kind].apiVersion, kind, metadata, status });
    return true;
  } catch (error) {
    if (isContention(error)) return false;
    throw error;
  }
}
