/** What goes into the Secrets that the operator generates. Steps describe it; only this file needs randomness. */
import { randomBytes } from 'node:crypto';
import type { DataObject, StringMap } from '../kubernetes/objects.ts';
import { PASSWORD_KEY } from '../resources/container.ts';
import { createAuthority, issueCertificate, type Life } from './x509.ts';

export type SecretContent =
  | { readonly kind: 'password' }
  | {
      readonly kind: 'authorities';
      readonly current?: DataObject;
      readonly keep: readonly string[];
      readonly add?: Life;
    }
  | {
      readonly kind: 'certificate';
      readonly authorities: DataObject;
      readonly signer: string;
      readonly hosts: readonly string[];
      readonly life: Life;
    };

/** The name that upstream's examples allow in `security.cert-allowed-cn`. */
const COMMON_NAME = 'TiDB';

/** The CA Secret holds `<id>.crt` and `<id>.key` for each authority, and the ID spells out its life. */
export function authorityId({ notBeforeMs, notAfterMs }: Life): string {
  return `${notBeforeMs}-${notAfterMs}`;
}

/** Oldest first. */
export function authorityLives(secret: DataObject | undefined): (Life & { readonly id: string })[] {
  const lives = Object.keys(secret?.data ?? {}).flatMap((key) => {
    const [, id, from, to] = /^((\d+)-(\d+))\.crt$/.exec(key) ?? [];
    return id ? [{ id, notBeforeMs: Number(from), notAfterMs: Number(to) }] : [];
  });
  return lives.sort((a, b) => a.notBeforeMs - b.notBeforeMs);
}

export function secretText(secret: DataObject | undefined, key: string): string {
  return Buffer.from(secret?.data?.[key] ?? '', 'base64').toString();
}

async function generateText(content: SecretContent): Promise<StringMap> {
  switch (content.kind) {
    case 'password':
      return { [PASSWORD_KEY]: randomBytes(16).toString('hex') };
    case 'authorities': {
      const keys = content.keep.flatMap((id) => [`${id}.crt`, `${id}.key`]);
      const kept = Object.fromEntries(keys.map((key) => [key, secretText(content.current, key)]));
      if (!content.add) return kept;
      const id = authorityId(content.add);
      const { certificate, key } = await createAuthority(`Tideline CA ${id}`, content.add);
      return { ...kept, [`${id}.crt`]: certificate, [`${id}.key`]: key };
    }
    case 'certificate': {
      const text = (key: string) => secretText(content.authorities, key);
      const signer = { certificate: text(`${content.signer}.crt`), key: text(`${content.signer}.key`) };
      const { certificate, key } = await issueCertificate(signer, COMMON_NAME, content.hosts, content.life);
      const bundle = authorityLives(content.authorities).map(({ id }) => text(`${id}.crt`));
      return { 'ca.crt': bundle.join(''), 'tls.crt': certificate, 'tls.key': key };
    }
  }
}

/** A Secret's `data`. */
export async function generateSecretData(content: SecretContent): Promise<StringMap> {
  const entries = Object.entries(await generateText(content));
  return Object.fromEntries(entries.map(([key, text]) => [key, Buffer.from(text).toString('base64')]));
}
