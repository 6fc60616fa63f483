/** A node's own cgroup in every hierarchy. The kubelet stays below it, and no other cgroup is touched. */
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, rmdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

const ROOT = '/sys/fs/cgroup';

async function subfolders(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true });
  return entries.filter((entry) => entry.isDirectory()).map(({ name }) => join(folder, name));
}

/** cgroup v2 has a single hierarchy; v1 has one for each controller. */
async function hierarchies(): Promise<string[]> {
  return existsSync(join(ROOT, 'cgroup.controllers')) ? [ROOT] : subfolders(ROOT);
}

export async function createCgroup(name: string): Promise<void> {
  for (const hierarchy of await hierarchies()) {
    await mkdir(join(hierarchy, name));
    for (const file of ['cpuset.cpus', 'cpuset.mems']) {
      const inherited = join(hierarchy, file);
      if (existsSync(inherited)) await writeFile(join(hierarchy, name, file), await readFile(inherited));
    }
  }
}

async function removeTree(folder: string): Promise<void> {
  for (const child of await subfolders(folder)) await removeTree(child);
  await rmdir(folder);
}

export async function removeCgroup(name: string): Promise<void> {
  for (const hierarchy of await hierarchies()) {
    if (existsSync(join(hierarchy, name))) await removeTree(join(hierarchy, name));
  }
}
