/** etcd, the API server, the controller manager, the scheduler and CoreDNS, on the first node. */
import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { HOUR_MS } from '../../../operator/api/units.ts';
import { createAuthority, issueCertificate } from '../../../operator/pki/x509.ts';
import { until } from '../command.ts';
import type { Machine } from './machine.ts';
import { API_SERVICE_ADDRESS, SERVICE_RANGE } from './network.ts';

async function writeCredentials(machine: Machine) {
  const life = { notBeforeMs: Date.now(), notAfterMs: Date.now() + 365 * 24 * HOUR_MS };
  const authority = await createAuthority('test bed', life);
  const serving = await issueCertificate(authority, 'kube-apiserver', [machine.address, API_SERVICE_ADDRESS], life);
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const token = randomBytes(16).toString('hex');
  const ca = await machine.write('pki/ca.crt', authority.certificate);
  return {
    ca,
    certificate: await machine.write('pki/tls.crt', serving.certificate),
    key: await machine.write('pki/tls.key', serving.key),
    signingKey: await machine.write('pki/signing.key', privateKey.export({ type: 'pkcs1', format: 'pem' }).toString()),
    tokens: await machine.write('pki/tokens.csv', `${token},admin,admin,system:masters\n`),
    kubeconfig: await machine.write('kubeconfig', {
      apiVersion: 'v1',
      kind: 'Config',
      clusters: [{ name: 'bed', cluster: { server: `https://${machine.address}:6443`, 'certificate-authority': ca } }],
      users: [{ name: 'admin', user: { token } }],
      contexts: [{ name: 'bed', context: { cluster: 'bed', user: 'admin' } }],
      'current-context': 'bed',
    }),
  };
}

/** Returns the path of an administrator's kubeconfig, once the API server is ready. */
export async function startControlPlane(machine: Machine): Promise<string> {
  const { ca, certificate, key, signingKey, tokens, kubeconfig } = await writeCredentials(machine);
  // The bed's state is thrown away, so it need not compete with the stores for the disk.
  machine.start('etcd', 'etcd', `--data-dir=${join(machine.folder, 'etcd')}`, '--unsafe-no-fsync', '--log-level=warn');
  machine.start(
    'kube-apiserver',
    'kube-apiserver',
    '--etcd-servers=http://127.0.0.1:2379',
    `--advertise-address=${machine.address}`,
    `--service-cluster-ip-range=${SERVICE_RANGE}`,
    `--tls-cert-file=${certificate}`,
    `--tls-private-key-file=${key}`,
    `--token-auth-file=${tokens}`,
    '--authorization-mode=RBAC',
    '--service-account-issuer=https://kubernetes.default.svc',
    `--service-account-key-file=${signingKey}`,
    `--service-account-signing-key-file=${signingKey}`,
    '--kubelet-preferred-address-types=InternalIP',
    '--enable-admission-plugins=OwnerReferencesPermissionEnforcement',
  );
  await until('the API server', () => machine.run('kubectl', `--kubeconfig=${kubeconfig}`, 'get', '--raw=/readyz'));

  const client = [`--kubeconfig=${kubeconfig}`, '--leader-elect=false', '--secure-port=0', '--kube-api-qps=200'];
  machine.start(
    'kube-controller-manager',
    'kube-controller-manager',
    ...client,
    `--root-ca-file=${ca}`,
    `--service-account-private-key-file=${signingKey}`,
    '--node-monitor-grace-period=30s',
  );
  machine.start('kube-scheduler', 'kube-scheduler', ...client);
  const corefile = `.:53 {\n bind ${machine.address}\n kubernetes cluster.local {\n  kubeconfig ${kubeconfig}\n }\n}\n`;
  machine.start('coredns', 'coredns', '-conf', await machine.write('Corefile', corefile));
  return kubeconfig;
}
