/** A TidbCluster in a namespace of its own that enforces the restricted Pod Security level. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import mysql from 'mysql2/promise';
import { afterAll, beforeAll, beforeEach } from 'vitest';
import { requestJson } from '../../operator/http.ts';
import { isReady } from '../../operator/kubernetes/pods.ts';
import { secretText } from '../../operator/pki/secret-content.ts';
import { command, until } from './command.ts';
import { api, createRestrictedNamespace, isBed, kubectl, operatorLog } from './kubernetes.fixture.ts';

class TestCluster {
  #forwards = [];

  constructor(namespace, name) {
    this.namespace = namespace;
    this.name = name;
  }

  kubectl(...args) {
    return kubectl(`--namespace=${this.namespace}`, ...args);
  }

  get(kind, name) {
    return api.get({ kind, namespace: this.namespace, name });
  }

  list(kind, component) {
    return api.list(kind, this.namespace, component ? { 'app.kubernetes.io/component': component } : {});
  }

  applyText(input) {
    return command(['kubectl', 'apply', `--namespace=${this.namespace}`, '-f', '-'], { input });
  }

  apply(spec) {
    return this.applyText(
      JSON.stringify({ apiVersion: 'tideline.db/v1alpha1', kind: 'TidbCluster', metadata: { name: this.name }, spec }),
    );
  }

  edit(spec) {
    return api.patch({ kind: 'TidbCluster', namespace: this.namespace, name: this.name }, { spec });
  }

  async status() {
    return (await this.get('TidbCluster', this.name)).status;
  }

  /** Waits for a condition about the latest spec to have the given fields, and returns it. */
  condition(type, fields, timeoutMs) {
    const find = async () => {
      const { metadata, status } = await this.get('TidbCluster', this.name);
      const condition = status.conditions.find((candidate) => candidate.type === type);
      const wanted = { ...fields, observedGeneration: metadata.generation };
      return Object.entries(wanted).every(([field, value]) => condition[field] === value) && condition;
    };
    return until(`${type} to be ${JSON.stringify(fields)}`, find, timeoutMs);
  }

  async settle(timeoutMs = 240_000) {
    await this.condition('Ready', { status: 'True' }, timeoutMs);
    await this.condition('Progressing', { status: 'False' });
  }

  /** Waits until each of the pods has been replaced by one that is ready. */
  async replaced(pods) {
    for (const { metadata } of pods) {
      const successor = async () => {
        const pod = await this.get('Pod', metadata.name);
        return pod?.metadata.uid !== metadata.uid && isReady(pod);
      };
      await until(`a new ${metadata.name}`, successor);
    }
  }

  async secret(name, key) {
    return secretText(await this.get('Secret', `${this.name}-${name}`), key);
  }

  /** The Service's own address on the bed; elsewhere, a port-forward to one of its pods. */
  async address(component, port) {
    const service = `${this.name}-${component}`;
    if (isBed) return { host: (await this.get('Service', service)).spec.clusterIP, port };
    const forward = spawn('kubectl', [
      'port-forward',
      `--namespace=${this.namespace}`,
      `service/${service}`,
      `:${port}`,
    ]);
    this.#forwards.push(forward);
    const [line] = await Promise.race([once(forward.stdout, 'data'), once(forward, 'exit')]);
    return { host: '127.0.0.1', port: Number(/127\.0\.0\.1:(\d+)/.exec(line)?.[1]) };
  }

  /** A call to PD, with the cluster's client certificate unless `options` take it away. */
  async pd(path, body, options = {}) {
    const { host, port } = await this.address('pd', 2379);
    const [ca, cert, key] = await Promise.all(
      ['ca.crt', 'tls.crt', 'tls.key'].map((file) => this.secret('cluster-client-secret', file)),
    );
    const request = { method: body ? 'POST' : 'GET', ca, cert, key, servername: `${this.name}-pd`, agent: false };
    return requestJson(new URL(`https://${host}:${port}${path}`), { ...request, ...options }, body, 30_000);
  }

  async login() {
    return { ...(await this.address('tidb', 4000)), user: 'root', password: await this.secret('root', 'password') };
  }

  /** A node's proxy learns of a ready pod a moment after the pod is ready, so connecting is tried again. */
  connect(options = {}) {
    const attempt = async () => mysql.createConnection({ ...(await this.login()), connectTimeout: 5000, ...options });
    return until('a SQL connection', attempt, 60_000);
  }

  /** The rows of the last statement. */
  async query(...statements) {
    const connection = await this.connect();
    try {
      let rows = [];
      for (const statement of statements) [rows] = await connection.query(statement);
      return rows;
    } finally {
      connection.destroy();
    }
  }

  async printDiagnostics() {
    const reports = [
      this.kubectl('get', 'tidbclusters,pods,persistentvolumeclaims', '--output=wide'),
      this.kubectl('get', 'events', '--sort-by=.lastTimestamp', '--field-selector=involvedObject.kind=TidbCluster'),
      this.kubectl(
        'logs',
        `--selector=app.kubernetes.io/instance=${this.name}`,
        '--prefix',
        '--tail=15',
        '--ignore-errors',
      ),
      operatorLog('--tail=20'),
    ];
    for (const report of await Promise.allSettled(reports)) console.error(report.value ?? report.reason.message);
  }

  async remove() {
    for (const forward of this.#forwards) forward.kill();
    for (const { spec } of await this.list('PersistentVolumeClaim')) {
      const reclaim = { spec: { persistentVolumeReclaimPolicy: 'Delete' } };
      if (spec.volumeName) await api.patch({ kind: 'PersistentVolume', name: spec.volumeName }, reclaim);
    }
    await kubectl('delete', 'namespace', this.namespace, '--wait=false');
  }
}

/** For the enclosing suite, whose tests tell one story: after a failure the rest are not tried. */
export function useCluster(purpose, name) {
  const cluster = new TestCluster(`tideline-test-${purpose}`, name);
  let hasFailed = false;
  beforeAll(() => createRestrictedNamespace(cluster.namespace));
  beforeEach(({ onTestFailed, skip }) => {
    skip(hasFailed, 'an earlier step failed');
    onTestFailed(() => {
      hasFailed = true;
      return cluster.printDiagnostics();
    });
  });
  afterAll(() => cluster.remove());
  return cluster;
}
