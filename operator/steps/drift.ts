import { quantityValue } from '../api/units.ts';
import type { KubeObject, Manifest } from '../kubernetes/objects.ts';

/** The API server drops empty values. */
function isEmpty(value: unknown): boolean {
  return typeof value === 'object' && value !== null ? Object.values(value).every(isEmpty) : !value;
}

function contains(actual: unknown, wanted: unknown): boolean {
  if (wanted === undefined || wanted === actual) return true;
  if (actual === undefined) return isEmpty(wanted);
  if (typeof wanted === 'object' && wanted !== null) {
    if (typeof actual !== 'object' || actual === null) return false;
    return Object.keys(wanted).every((key) => contains(Reflect.get(actual, key), Reflect.get(wanted, key)));
  }
  // It also rewrites quantities: 1000m comes back as 1.
  return quantityValue(String(wanted)) === quantityValue(String(actual));
}

/** Whether the object has every field of the manifest. Defaults and other people's fields make no difference. */
export function isApplied(object: KubeObject | undefined, manifest: Manifest): boolean {
  const { apiVersion: _version, kind: _kind, ...fields } = manifest;
  return object !== undefined && contains(object, fields);
}
