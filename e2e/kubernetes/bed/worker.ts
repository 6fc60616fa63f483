/** What makes a machine a Kubernetes node: containerd, the kubelet and kube-proxy. */
import { dirname, join } from 'node:path';
import { stringify } from 'smol-toml';
import { until } from '../command.ts';
import { IMAGE, SANDBOX_IMAGE } from './images.ts';
import type { Machine } from './machine.ts';
import { cniConfig, POD_RANGE } from './network.ts';
import { CNI_PLUGINS } from './programs.ts';

/** A second tag of the same image, to upgrade to. */
export const NEXT_TAG = 'next';

async function startContainerd(machine: Machine, archives: readonly string[]): Promise<void> {
  const cni = {
    bin_dir: CNI_PLUGINS,
    conf_dir: dirname(await machine.write('cni.d/pods.conflist', cniConfig(machine))),
  };
  const plugins = {
    'io.containerd.grpc.v1.cri': { sandbox_image: SANDBOX_IMAGE, restrict_oom_score_adj: true, cni },
    'io.containerd.internal.v1.opt': { path: join(machine.folder, 'opt') },
  };
  machine.start(
    'containerd',
    'containerd',
    '--config',
    await machine.write('containerd.toml', stringify({ version: 2, plugins })),
  );
  await until(`containerd on ${machine.name}`, () => machine.run('ctr', 'version'));
  const images = (...args: string[]) => machine.run('ctr', '--namespace=k8s.io', 'images', ...args);
  for (const archive of archives) await images('import', archive);
  await images('tag', IMAGE, IMAGE.replace(/[^:]+$/, NEXT_TAG));
}

function kubeletConfig(machine: Machine, dnsAddress: string): object {
  return {
    apiVersion: 'kubelet.config.k8s.io/v1beta1',
    kind: 'KubeletConfiguration',
    containerRuntimeEndpoint: 'unix:///run/containerd/containerd.sock',
    // Only the bed's own machines can reach a kubelet.
    authentication: { anonymous: { enabled: true }, webhook: { enabled: false } },
    authorization: { mode: 'AlwaysAllow' },
    cgroupDriver: 'cgroupfs',
    cgroupRoot: `/${machine.cgroup}`,
    failCgroupV1: false,
    failSwapOn: false,
    oomScoreAdj: 0,
    clusterDNS: [dnsAddress],
    clusterDomain: 'cluster.local',
    resolvConf: '',
    volumePluginDir: join(machine.folder, 'volume-plugins'),
    evictionHard: { 'memory.available': '1Mi' },
    imageGCHighThresholdPercent: 100,
    localStorageCapacityIsolation: false,
    // Tests wait for crashed servers to restart, and for renewed Secrets to reach their pods.
    crashLoopBackOff: { maxContainerRestartPeriod: '5s' },
    syncFrequency: '10s',
  };
}

export async function startWorker(
  machine: Machine,
  kubeconfig: string,
  dnsAddress: string,
  archives: readonly string[],
) {
  await startContainerd(machine, archives);
  machine.start(
    'kubelet',
    'kubelet',
    `--kubeconfig=${kubeconfig}`,
    `--config=${await machine.write('kubelet.json', kubeletConfig(machine, dnsAddress))}`,
    `--node-ip=${machine.address}`,
    `--node-labels=topology.kubernetes.io/zone=zone-${machine.number}`,
  );
  const proxy = [
    '--proxy-mode=nftables',
    '--conntrack-max-per-core=0',
    '--oom-score-adj=0',
    `--cluster-cidr=${POD_RANGE}`,
  ];
  machine.start('kube-proxy', 'kube-proxy', `--kubeconfig=${kubeconfig}`, ...proxy);
}
