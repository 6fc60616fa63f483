/**
 * The root password and the certificates. The password and the CA are not owned by the TidbCluster: like the volumes
 * they outlive it, since the data still has that password and clients still trust that CA.
 *
 * A CA is rotated in three stages, with no restart: a new one is added to every trust bundle; once all bundles have had
 * time to reach their pods, certificates are signed by it; the old one is dropped when it expires.
 */
import { COMPONENTS, type Component } from '../api/spec.ts';
import { durationMs, HOUR_MS } from '../api/units.ts';
import { type DataObject, type Manifest, named, type StringMap } from '../kubernetes/objects.ts';
import { authorityLives, type SecretContent } from '../pki/secret-content.ts';
import type { Life } from '../pki/x509.ts';
import { digest } from '../resources/context.ts';
import { isManaged, type Names } from '../resources/names.ts';
import { act, alarm, type Outcome, progress, wait } from './outcome.ts';
import type { View } from './view.ts';

/** What a certificate Secret holds, kept in annotations so that deciding needs no cryptography. */
const HOSTS = 'tideline.db/hosts';
const SIGNER = 'tideline.db/signer';
const ISSUED = 'tideline.db/issued-ms';
const EXPIRES = 'tideline.db/expires-ms';
const TRUSTS = 'tideline.db/trusts';
const TRUSTS_SINCE = 'tideline.db/trusts-since-ms';

interface Wanted {
  readonly name: string;
  readonly hosts: readonly string[];
}

function secret({ blueprint, parts }: View, name: string, rest: { annotations?: StringMap; owned?: true }): Manifest {
  const { names, owner } = blueprint;
  const metadata = {
    name,
    namespace: names.namespace,
    labels: names.labels(),
    annotations: rest.annotations,
    ownerReferences: rest.owned && owner ? [owner] : undefined,
    resourceVersion: named(parts.Secret, name)?.metadata.resourceVersion,
  };
  return { apiVersion: 'v1', kind: 'Secret', metadata };
}

export function createRootPassword(view: View): Outcome | undefined {
  const name = view.blueprint.names.rootPasswordSecret;
  if (view.spec.tidb.replicas === 0 || named(view.parts.Secret, name)) return undefined;
  const creation = { kind: 'generate', secret: secret(view, name, {}), content: { kind: 'password' } } as const;
  if (!view.groups.tidb.statefulSet) return act(creation);
  const message = `The Secret ${name} was missing and is created anew. Root keeps the password that it had.`;
  return alarm('RootPasswordMissing', message, creation);
}

function hostsOf(names: Names, component: Component): string[] {
  const service = names.of(component);
  const inCluster = [service, `${service}.${names.namespace}`, `${service}.${names.namespace}.svc`];
  const hosts = [...inCluster, names.serviceHost(component), names.podHost(component, '*'), 'localhost', '127.0.0.1'];
  return [...new Set([...hosts, `${service}.${names.namespace}.svc.cluster.local`])];
}

/** Sets of Secrets that must come from one issuer, each with whether that issuer is the user. */
function certificateSets({ spec, groups, parts, blueprint: { names } }: View): { wanted: Wanted[]; byUser: boolean }[] {
  const isInUse = (component: Component) => groups[component].asked > 0 || groups[component].statefulSet !== undefined;
  const set = (issuer: 'Auto' | 'User', wanted: Wanted[]) => {
    const existing = wanted.flatMap(({ name }) => named(parts.Secret, name) ?? []);
    return { wanted, byUser: issuer === 'User' || !existing.every(isManaged) };
  };
  const sets = [];
  if (spec.tlsCluster.enabled) {
    const servers = COMPONENTS.filter(isInUse).map((component) => ({
      name: names.clusterSecret(component),
      hosts: hostsOf(names, component),
    }));
    sets.push(set(spec.tlsCluster.issuer, [{ name: names.clientSecret, hosts: [] }, ...servers]));
  }
  const { enabled, issuer, extraNames = [] } = spec.tidb.tlsClient;
  if (enabled && isInUse('tidb')) {
    sets.push(set(issuer, [{ name: names.mysqlSecret, hosts: [...hostsOf(names, 'tidb'), ...extraNames] }]));
  }
  return sets;
}

function isDue(nowMs: number, life: Life, validityMs: number): boolean {
  return !(nowMs < life.notBeforeMs + (Math.min(life.notAfterMs - life.notBeforeMs, validityMs) * 2) / 3);
}

function rotateAuthority(view: View, current: DataObject | undefined): Outcome | undefined {
  const { nowMs, spec, blueprint } = view;
  const validityMs = durationMs(spec.tlsCluster.caValidity);
  const all = authorityLives(current);
  const valid = all.filter(({ notAfterMs }) => notAfterMs > nowMs);
  const newest = valid.at(-1);
  const needsAnother = !newest || isDue(nowMs, newest, validityMs);
  if (!needsAnother && valid.length === all.length) return undefined;

  const add = needsAnother ? { notBeforeMs: nowMs, notAfterMs: nowMs + validityMs } : undefined;
  const content: SecretContent = { kind: 'authorities', current, keep: valid.map(({ id }) => id), add };
  const update = { kind: 'generate', secret: secret(view, blueprint.names.authoritySecret, {}), content } as const;
  return add && newest ? progress('RotatingCA', 'Adding a new certificate authority', update) : act(update);
}

/** The newest authority that every pod has had time to trust. */
function chooseSigner({ nowMs, spec }: View, ids: readonly string[], issued: readonly DataObject[]): string {
  const spreadMs = Math.min(HOUR_MS, durationMs(spec.tlsCluster.caValidity) / 6);
  const notes = issued.map(({ metadata }) => metadata.annotations ?? {});
  const isTrusted = (id: string) =>
    notes.some((note) => note[SIGNER] === id) ||
    notes.every((note) => note[TRUSTS]?.split(',').includes(id) && nowMs - Number(note[TRUSTS_SINCE]) >= spreadMs);
  return ids.findLast(isTrusted) ?? ids[0];
}

function issue(view: View, { name, hosts }: Wanted, authorities: DataObject, signer: string): Outcome | undefined {
  const { nowMs, spec, parts } = view;
  const validityMs = durationMs(spec.tlsCluster.certificateValidity);
  const note = named(parts.Secret, name)?.metadata.annotations ?? {};
  const trusts = authorityLives(authorities).map(({ id }) => id);
  const wanted = { [HOSTS]: digest(hosts), [SIGNER]: signer, [TRUSTS]: trusts.join() };
  const life = { notBeforeMs: Number(note[ISSUED]), notAfterMs: Number(note[EXPIRES]) };
  const isCurrent = Object.entries(wanted).every(([key, value]) => note[key] === value);
  if (isCurrent && !isDue(nowMs, life, validityMs)) return undefined;

  const next = { notBeforeMs: nowMs, notAfterMs: nowMs + validityMs };
  const annotations = {
    ...wanted,
    [ISSUED]: String(next.notBeforeMs),
    [EXPIRES]: String(next.notAfterMs),
    [TRUSTS_SINCE]: note[TRUSTS] === wanted[TRUSTS] ? note[TRUSTS_SINCE] : String(nowMs),
  };
  const content: SecretContent = { kind: 'certificate', authorities, signer, hosts, life: next };
  return act({ kind: 'generate', secret: secret(view, name, { annotations, owned: true }), content });
}

export function issueCertificates(view: View): Outcome[] {
  const { parts, blueprint } = view;
  const sets = certificateSets(view);
  const awaited = sets
    .flatMap(({ wanted, byUser }) => (byUser ? wanted : []))
    .filter(({ name }) => !named(parts.Secret, name))
    .map(({ name }) => wait('WaitingForSecret', `Waiting for the Secret ${name}, with ca.crt, tls.crt and tls.key`));
  const own = sets.flatMap(({ wanted, byUser }) => (byUser ? [] : wanted));
  if (own.length === 0) return awaited;

  const authorities = named(parts.Secret, blueprint.names.authoritySecret);
  if (authorities && !isManaged(authorities)) {
    return [alarm('NameInUse', `The Secret ${authorities.metadata.name} exists and was not made by this operator`)];
  }
  const rotation = rotateAuthority(view, authorities);
  if (rotation || !authorities) return [...awaited, ...(rotation ? [rotation] : [])];

  const ids = authorityLives(authorities).map(({ id }) => id);
  const issued = own.flatMap(({ name }) => named(parts.Secret, name) ?? []);
  const signer = chooseSigner(view, ids, issued);
  return [...awaited, ...own.flatMap((wanted) => issue(view, wanted, authorities, signer) ?? [])];
}
