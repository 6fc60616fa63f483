import type { Kubernetes } from '../kubernetes/client.ts';
import type { StringMap } from '../kubernetes/objects.ts';
import type { PdClient } from '../pd/client.ts';
import type { SecretContent } from '../pki/secret-content.ts';
import type { Action } from '../steps/outcome.ts';

export interface Hands {
  readonly kubernetes: Kubernetes;
  readonly generateSecretData: (content: SecretContent) => Promise<StringMap>;
  /** The member that answered this pass's reads, and so is known to belong to this cluster. */
  readonly pd?: PdClient;
}

export async function perform(action: Action, { kubernetes, generateSecretData, pd }: Hands): Promise<void> {
  switch (action.kind) {
    case 'apply':
      return kubernetes.apply(action.object);
    case 'generate': {
      const secret = { ...action.secret, data: await generateSecretData(action.content) };
      return secret.metadata.resourceVersion ? kubernetes.replace(secret) : kubernetes.create(secret);
    }
    case 'patch':
      return kubernetes.patch(action.target, action.patch);
    case 'delete':
      return kubernetes.delete(
        action.target,
        { uid: action.uid, resourceVersion: action.resourceVersion },
        action.propagation,
      );
    case 'evict':
      return kubernetes.evict(action.target, { uid: action.uid });
    case 'pd':
      if (!pd) throw new Error(`A step asked PD to ${action.command.kind} although PD did not answer`);
      return pd.send(action.command);
  }
}

/** For the log. It never holds a Secret's content. */
export function describeAction(action: Action): object {
  switch (action.kind) {
    case 'apply':
      return { action: action.kind, object: `${action.object.kind}/${action.object.metadata.name}` };
    case 'generate':
      return { action: action.kind, object: `Secret/${action.secret.metadata.name}` };
    case 'patch':
      return { action: action.kind, object: `${action.target.kind}/${action.target.name}`, patch: action.patch };
    case 'delete':
    case 'evict':
      return { action: action.kind, object: `${action.target.kind}/${action.target.name}` };
    case 'pd':
      return { action: action.kind, command: action.command };
  }
}
