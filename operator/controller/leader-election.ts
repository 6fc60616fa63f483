/**
 * One operator acts at a time, by holding a Lease. No clocks are compared: a candidate takes the Lease once it has seen
 * it unchanged for the whole duration, and the holder gives up well before that when it cannot renew.
 */
import type { Logger } from '../../components/lib/host/host.ts';
import { isContention, type Kubernetes } from '../kubernetes/client.ts';
import type { KubeObject } from '../kubernetes/objects.ts';

const DURATION_MS = 15_000;
const RENEW_DEADLINE_MS = 10_000;
const RETRY_MS = 2000;

interface Lease extends KubeObject {
  readonly spec: { readonly holderIdentity?: string };
}

export interface Candidate {
  readonly kubernetes: Pick<Kubernetes, 'get' | 'create' | 'replace'>;
  readonly namespace: string;
  readonly name: string;
  readonly identity: string;
  readonly log: Logger;
}

export class LeaderElection {
  readonly #candidate: Candidate;
  readonly #elected = Promise.withResolvers<void>();
  readonly #deposed = Promise.withResolvers<void>();
  #seen = { resourceVersion: '', atMs: 0 };
  #round: Promise<void>;
  #retry?: NodeJS.Timeout;
  #deadline?: NodeJS.Timeout;
  #isOver = false;

  constructor(candidate: Candidate) {
    this.#candidate = candidate;
    this.#round = this.#campaign();
  }

  get elected(): Promise<void> {
    return this.#elected.promise;
  }

  /** Another operator may act soon after this resolves, so this one must stop at once. */
  get deposed(): Promise<void> {
    return this.#deposed.promise;
  }

  /** Frees the Lease, so that a successor need not wait for it to run out. */
  async resign(): Promise<void> {
    this.#end();
    await this.#round;
    this.#end();
    const lease = await this.#read();
    if (lease?.spec.holderIdentity === this.#candidate.identity) await this.#write(lease, undefined);
  }

  #end(): void {
    this.#isOver = true;
    clearTimeout(this.#retry);
    clearTimeout(this.#deadline);
  }

  #depose(): void {
    this.#end();
    this.#deposed.resolve();
  }

  async #campaign(): Promise<void> {
    try {
      await this.#claim();
    } catch (error) {
      if (!isContention(error))
        this.#candidate.log.warn({ error: (error as Error).message }, 'the Lease is out of reach');
    }
    if (this.#isOver) return;
    this.#retry = setTimeout(() => {
      this.#round = this.#campaign();
    }, RETRY_MS);
  }

  async #claim(): Promise<void> {
    const startedMs = performance.now();
    const lease = await this.#read();
    const holder = lease?.spec.holderIdentity;
    if (lease && holder && holder !== this.#candidate.identity) {
      if (this.#deadline) return this.#depose();
      const { resourceVersion } = lease.metadata;
      if (resourceVersion !== this.#seen.resourceVersion) this.#seen = { resourceVersion, atMs: performance.now() };
      if (performance.now() - this.#seen.atMs < DURATION_MS) return;
    }
    if (this.#isOver) return;
    await this.#write(lease, this.#candidate.identity);
    clearTimeout(this.#deadline);
    this.#deadline = setTimeout(() => this.#depose(), startedMs + RENEW_DEADLINE_MS - performance.now());
    this.#elected.resolve();
  }

  #read(): Promise<Lease | undefined> {
    const { kubernetes, namespace, name } = this.#candidate;
    return kubernetes.get<Lease>({ kind: 'Lease', namespace, name });
  }

  #write(lease: Lease | undefined, holderIdentity: string | undefined): Promise<void> {
    const { kubernetes, namespace, name } = this.#candidate;
    const renewTime = new Date().toISOString().replace('Z', '000Z');
    const manifest = {
      apiVersion: 'coordination.k8s.io/v1',
      kind: 'Lease',
      metadata: { namespace, name, resourceVersion: lease?.metadata.resourceVersion },
      spec: { holderIdentity, leaseDurationSeconds: DURATION_MS / 1000, renewTime },
    } as const;
    return lease ? kubernetes.replace(manifest) : kubernetes.create(manifest);
  }
}
