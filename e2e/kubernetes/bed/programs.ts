/** What the bed needs of the machine, and the Go programs, which are built once into the user's cache. */
import { hash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, rename, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { command } from '../command.ts';

const SOURCE = join(import.meta.dirname, 'programs');
export const CNI_PLUGINS = '/usr/lib/cni';
export const SYSTEM_PATH = [process.env.PATH, '/usr/sbin', '/sbin'].join(delimiter);

const DEBIAN_PACKAGES = {
  containerd: 'containerd',
  runc: 'runc',
  buildah: 'buildah',
  nft: 'nftables',
  conntrack: 'conntrack',
  ip: 'iproute2',
  busybox: 'busybox-static',
  nsenter: 'util-linux',
  [join(CNI_PLUGINS, 'bridge')]: 'containernetworking-plugins',
};

function isInstalled(program: string): boolean {
  return ['/', ...SYSTEM_PATH.split(delimiter)].some((folder) => existsSync(join(folder, program)));
}

export function checkMachine(): void {
  if (process.platform !== 'linux') throw new Error('The test bed needs Linux. Use --kubeconfig for another cluster.');
  const missing = Object.entries(DEBIAN_PACKAGES).flatMap(([program, name]) => (isInstalled(program) ? [] : name));
  const needs = [
    ...(process.getuid?.() === 0 ? [] : ['root']),
    ...(isInstalled('go') ? [] : ['Go 1.26']),
    ...(missing.length > 0 ? [`the Debian packages ${missing.join(' ')}`] : []),
  ];
  if (needs.length > 0) throw new Error(`The test bed needs ${needs.join(', and ')}.`);
}

/** Returns the folder that holds the control plane, the kubelet, CoreDNS, kubectl and helm. */
export async function buildPrograms(): Promise<string> {
  const sources = await Promise.all(
    ['go.mod', 'go.sum', 'coredns/main.go'].map((file) => readFile(join(SOURCE, file), 'utf8')),
  );
  const cache = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'tideline');
  const folder = join(cache, `kubernetes-${hash('sha256', sources.join()).slice(0, 16)}`);
  if (existsSync(folder)) return folder;

  const [, version, major, minor] = /k8s\.io\/kubernetes (v(\d+)\.(\d+)\.\d+)/.exec(sources[0]) ?? [];
  console.error(`Building Kubernetes ${version} into ${folder}. This takes about ten minutes, once.`);
  const stamps = Object.entries({ gitVersion: version, gitMajor: major, gitMinor: minor }).map(
    ([name, value]) => `-X k8s.io/component-base/version.${name}=${value}`,
  );
  await mkdir(cache, { recursive: true });
  const partial = await mkdtemp(`${folder}-`);
  try {
    const flags = ['-buildvcs=false', '-gcflags=all=-dwarf=false', `-ldflags=-s -w ${stamps.join(' ')}`];
    await command(['go', 'build', ...flags, '-o', `${partial}/`, 'tool'], {
      cwd: SOURCE,
      env: { ...process.env, CGO_ENABLED: '0' },
    });
    await rename(join(partial, 'server'), join(partial, 'etcd'));
    await rename(partial, folder);
  } finally {
    await rm(partial, { recursive: true, force: true });
  }
  return folder;
}
