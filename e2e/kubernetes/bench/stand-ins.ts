/**
 * One machine cannot run hundreds of databases, so in the benchmark their pods are never scheduled. They are reported
 * as ready instead, with the address of one server that answers as every cluster's PD, over mutual TLS.
 */
import { once } from 'node:events';
import { createServer } from 'node:https';
import { createSecureContext, type SecureContext, type TLSSocket } from 'node:tls';
import { timestamp } from '../../../operator/api/units.ts';
import { type Pod, referenceTo } from '../../../operator/kubernetes/objects.ts';
import { CONTAINER } from '../../../operator/kubernetes/pods.ts';
import { secretText } from '../../../operator/pki/secret-content.ts';
import { api } from '../kubernetes.fixture.ts';

const FIRST_NODE = '10.244.0.1';

export class StandIns {
  readonly #namespace: string;
  readonly #podNames = new Set<string>();
  readonly #contexts = new Map<string, Promise<SecureContext>>();

  constructor(namespace: string) {
    this.#namespace = namespace;
  }

  async listen(): Promise<void> {
    const clusterOf = (servername: string) => servername.split('-pd-')[0];
    const SNICallback = (servername: string, done: (error: Error | null, context?: SecureContext) => void) =>
      this.#context(clusterOf(servername)).then((context) => done(null, context), done);
    const server = createServer({ SNICallback, requestCert: true }, ({ socket, url }, response) => {
      const answer = this.#answer(clusterOf(String((socket as TLSSocket).servername)), url?.replace('/pd/api/v1', ''));
      response.writeHead(answer ? 200 : 404).end(JSON.stringify(answer));
    });
    await once(server.listen(2379, FIRST_NODE), 'listening');
  }

  async reportReady(pod: Pod): Promise<void> {
    const { name } = pod.metadata;
    this.#podNames.add(name);
    const now = timestamp(Date.now());
    const status = {
      phase: 'Running',
      podIP: FIRST_NODE,
      podIPs: [{ ip: FIRST_NODE }],
      conditions: [{ type: 'Ready', status: 'True', lastTransitionTime: now }],
      containerStatuses: [{ name: CONTAINER, ready: true, restartCount: 0, state: { running: { startedAt: now } } }],
    };
    await api.patch({ ...referenceTo('Pod', pod), name: `${name}/status` }, { status });
  }

  #context(cluster: string): Promise<SecureContext> {
    const load = async () => {
      const secret = await api.get({
        kind: 'Secret',
        namespace: this.#namespace,
        name: `${cluster}-pd-cluster-secret`,
      });
      const [ca, cert, key] = ['ca.crt', 'tls.crt', 'tls.key'].map((file) => secretText(secret, file));
      return createSecureContext({ ca, cert, key });
    };
    const context = this.#contexts.get(cluster) ?? load();
    this.#contexts.set(cluster, context);
    context.catch(() => this.#contexts.delete(cluster));
    return context;
  }

  #answer(cluster: string, path: string | undefined): object | undefined {
    const pods = (component: string) =>
      [0, 1, 2].map((ordinal) => `${cluster}-${component}-${ordinal}`).filter((name) => this.#podNames.has(name));
    const members = pods('pd').map((name) => ({ name, member_id: 1 + Number(name.at(-1)), health: true }));
    const stores = pods('tikv').map((name) => ({
      store: { id: 10 + Number(name.at(-1)), address: `${name}.${cluster}-tikv-peer:20160`, state_name: 'Up' },
      status: { leader_count: 100, region_count: 300 },
    }));
    const answers: Record<string, object> = {
      '/leader': members[0],
      '/members': { header: { cluster_id: 1 }, members, leader: members[0] },
      '/health': members,
      '/config': { replication: { 'max-replicas': 3 }, schedule: { 'max-store-down-time': '30m0s' } },
      '/stores': { stores },
      '/stores?state=2': { stores: [] },
    };
    return answers[path ?? ''];
  }
}
