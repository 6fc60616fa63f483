/** What a step returns: calls to make, and what to tell the user. */
import { type Kind, type KubeObject, type Manifest, type Reference, referenceTo } from '../kubernetes/objects.ts';
import type { PdCommand } from '../pd/state.ts';
import type { SecretContent } from '../pki/secret-content.ts';
import { ANNOTATIONS } from '../resources/names.ts';

export type Action =
  | { readonly kind: 'apply'; readonly object: Manifest }
  /** Creates the Secret, or replaces it if the manifest has a resourceVersion. It never overwrites one unseen. */
  | { readonly kind: 'generate'; readonly secret: Manifest; readonly content: SecretContent }
  | { readonly kind: 'patch'; readonly target: Reference; readonly patch: object }
  | {
      readonly kind: 'delete';
      readonly target: Reference;
      readonly uid: string;
      readonly resourceVersion?: string;
      readonly propagation: 'Background' | 'Orphan';
    }
  | { readonly kind: 'evict'; readonly target: Reference; readonly uid: string }
  | { readonly kind: 'pd'; readonly command: PdCommand };

/** Each level feeds one condition: Progressing, SpecAccepted and Degraded. */
export interface Note {
  readonly level: 'progress' | 'refusal' | 'alarm';
  readonly reason: string;
  /** Recorded as an Event when it first appears. */
  readonly message: string;
  /** The part that changes from pass to pass. It shows in the condition only. */
  readonly detail?: string;
}

export interface Outcome {
  /** Made in order, up to the first that fails. */
  readonly actions: readonly Action[];
  readonly note?: Note;
  /** The TiKV pods that should lead no Region. */
  readonly evicting?: readonly string[];
}

export function act(...actions: Action[]): Outcome | undefined {
  return actions.length > 0 ? { actions } : undefined;
}

export function progress(reason: string, message: string, ...actions: Action[]): Outcome {
  return { actions, note: { level: 'progress', reason, message } };
}

export function wait(reason: string, message: string, detail?: string): Outcome {
  return { actions: [], note: { level: 'progress', reason, message, detail } };
}

export function refuse(reason: string, message: string): Outcome {
  return { actions: [], note: { level: 'refusal', reason, message } };
}

export function alarm(reason: string, message: string, ...actions: Action[]): Outcome {
  return { actions, note: { level: 'alarm', reason, message } };
}

export function tellPd(command: PdCommand): Action {
  return { kind: 'pd', command };
}

/** Patches this very object, never a later one of the same name. */
export function patch(kind: Kind, object: KubeObject, changes: { metadata?: object; spec?: object }): Action {
  const metadata = { uid: object.metadata.uid, ...changes.metadata };
  return { kind: 'patch', target: referenceTo(kind, object), patch: { ...changes, metadata } };
}

/** A null value removes the annotation. */
export function annotate(
  kind: Kind,
  object: KubeObject,
  values: { readonly [Key in keyof typeof ANNOTATIONS]?: string | null },
): Action {
  const entries = Object.entries(values).map(([key, value]) => [ANNOTATIONS[key as keyof typeof ANNOTATIONS], value]);
  return patch(kind, object, { metadata: { annotations: Object.fromEntries(entries) } });
}

/** Deletes this very object, never a later one of the same name. */
export function remove(kind: Kind, object: KubeObject): Action & { kind: 'delete' } {
  return { kind: 'delete', target: referenceTo(kind, object), uid: object.metadata.uid, propagation: 'Background' };
}

export function resize(statefulSet: KubeObject, replicas: number): Action {
  const { resourceVersion } = statefulSet.metadata;
  return patch('StatefulSet', statefulSet, { metadata: { resourceVersion }, spec: { replicas } });
}
