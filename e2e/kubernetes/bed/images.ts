/** Builds images/Dockerfile with no registry: on a base made of this machine's Node, from the checkout's own modules. */
import { chmod, cp, glob, mkdir, readFile, rm, symlink, writeFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { command } from '../command.ts';

const ROOT = join(import.meta.dirname, '../../..');
const { version } = JSON.parse(await readFile(join(ROOT, 'package.json'), 'utf8'));

/** What the chart installs by default. */
export const IMAGE = `docker.io/library/tideline:${version}`;
export const SANDBOX_IMAGE = 'docker.io/library/sandbox:1';

async function copyProgram(source: string, root: string, name: string): Promise<void> {
  await cp(source, join(root, 'bin', name), { dereference: true });
}

async function stageSandbox(root: string): Promise<void> {
  await copyProgram((await command(['sh', '-c', 'command -v busybox'])).trim(), root, 'busybox');
  for (const applet of ['sh', 'sleep', 'ls', 'cat', 'rm']) await symlink('busybox', join(root, 'bin', applet));
}

/** Node, and the libraries that it and the application's addons link to. */
async function stageBase(root: string, app: string): Promise<void> {
  await stageSandbox(root);
  await copyProgram(process.execPath, root, 'node');
  const programs = [process.execPath, ...(await Array.fromAsync(glob(join(app, 'node_modules/**/*.node'))))];
  // Some packages also hold addons for other platforms, which ldd cannot read.
  const listings = await Promise.all(programs.map((program) => command(['ldd', program]).catch(() => '')));
  for (const library of new Set(listings.join().match(/\/\S+(?= \(0x)/g)))
    await cp(library, join(root, library), { dereference: true });
  await mkdir(join(root, 'etc'));
  await writeFile(join(root, 'etc/passwd'), 'root:x:0:0::/:/bin/sh\nnode:x:1000:1000::/tmp:/bin/sh\n');
  await mkdir(join(root, 'tmp'));
  await chmod(join(root, 'tmp'), 0o1777);
}

/** What the Dockerfile's build stage leaves in /app, less the files that only a compiler reads. */
async function stageApplication(app: string): Promise<void> {
  await command(
    [join(ROOT, 'node_modules/.bin/tsc'), '--noCheck', '--declaration', 'false', '--outDir', join(app, 'dist')],
    { cwd: ROOT },
  );
  for (const path of ['package.json', 'bin', 'components/pd/dashboard/page'])
    await cp(join(ROOT, path), join(app, path), { recursive: true });
  const { packages } = JSON.parse(await readFile(join(ROOT, 'package-lock.json'), 'utf8'));
  const isShipped = (source: string) =>
    !packages[relative(ROOT, source)]?.dev && !/(\.d\.[cm]?ts|\.map|\/\.\w+)$/.test(source);
  await cp(join(ROOT, 'node_modules'), join(app, 'node_modules'), { recursive: true, filter: isShipped });
}

/** Returns the archives for a node to import. */
export async function buildImages(folder: string): Promise<string[]> {
  const work = join(folder, 'build');
  const storage = ['--root', join(work, 'storage'), '--runroot', join(work, 'run'), '--storage-driver', 'vfs'];
  const buildah = (...args: string[]) => command(['buildah', ...storage, ...args]);
  const build = (tag: string, ...args: string[]) =>
    buildah('bud', '--isolation', 'chroot', '--pull-never', '--tag', tag, ...args);
  const buildFromScratch = async (tag: string, name: string, instruction: string) => {
    const dockerfile = join(work, `${name}.Dockerfile`);
    await writeFile(dockerfile, `FROM scratch\nCOPY . /\n${instruction}\n`);
    await build(tag, '--file', dockerfile, join(work, name));
  };

  await stageSandbox(join(work, 'sandbox'));
  await stageApplication(join(work, 'built/app'));
  await stageBase(join(work, 'base'), join(work, 'built/app'));
  await buildFromScratch(SANDBOX_IMAGE, 'sandbox', 'ENTRYPOINT ["/bin/sleep", "2147483647"]');
  await buildFromScratch('localhost/base:1', 'base', 'ENV PATH=/bin');
  const overrides = ['--build-arg', 'BASE=localhost/base:1', '--build-context', `build=${join(work, 'built')}`];
  await build(IMAGE, ...overrides, '--file', join(ROOT, 'images/Dockerfile'), join(ROOT, 'images'));

  const archives = [];
  for (const image of [SANDBOX_IMAGE, IMAGE]) {
    archives.push(join(folder, `image-${archives.length}.tar`));
    await buildah('push', image, `docker-archive:${archives.at(-1)}:${image}`);
  }
  await rm(work, { recursive: true });
  return archives;
}
