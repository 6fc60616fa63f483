/** Getting from whatever Node the user has to one that runs Tideline. This folder itself runs on Node 20. */
import { execFileSync, spawn } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { constants, homedir, tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = dirname(dirname(fileURLToPath(import.meta.url)));
const NODE_MAJOR = 24;
const ROCKSDB = '@harperfast/rocksdb-js';

export const isRecentNode = Number.parseInt(process.versions.node, 10) >= NODE_MAJOR;

/** A checkout runs its TypeScript as it is. Node does not do that under node_modules, so a package runs `dist/`. */
export function entryUrl(name) {
  const source = new URL(`../components/cli/${name}.ts`, import.meta.url);
  const built = new URL(`../dist/components/cli/${name}.js`, import.meta.url);
  if (isRecentNode && existsSync(source)) return source;
  if (existsSync(built)) return built;
  throw new Error(`under Node ${process.versions.node}, a checkout needs \`npm run build\` before it can be imported`);
}

/** This Node if it will do, or else one from npm's cache. */
export function findNode() {
  if (isRecentNode) return process.execPath;
  const note = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'tideline', `node-${NODE_MAJOR}`);
  const noted = existsSync(note) ? readFileSync(note, 'utf8') : '';
  if (existsSync(noted)) return noted;
  console.error(`Tideline needs Node ${NODE_MAJOR}; fetching it from npm.`);
  const path = npm(['exec', '--yes', `--package=node@${NODE_MAJOR}`, '--', 'node', '-p', 'process.execPath']).trim();
  try {
    mkdirSync(dirname(note), { recursive: true });
    writeFileSync(note, path);
  } catch {
    // Without the note, the next start only takes a second longer.
  }
  return path;
}

/** npm under an older Node leaves RocksDB's binary out without a word, since its package asks for a newer one. */
export function ensureRocksDb() {
  const main = createRequire(import.meta.url).resolve(ROCKSDB);
  const home = dirname(dirname(main));
  const target = join(home, 'build', 'Release', 'rocksdb-js.node');
  const binary = `${ROCKSDB}-${process.platform}-${process.arch}${libcSuffix()}`;
  if (existsSync(target) || canResolve(binary, main)) return;
  const { version } = JSON.parse(readFileSync(join(home, 'package.json'), 'utf8'));
  console.error(`Fetching ${binary} from npm.`);
  const scratch = mkdtempSync(join(tmpdir(), 'tideline-'));
  try {
    npm([
      'install',
      '--no-save',
      '--no-audit',
      '--no-fund',
      '--loglevel=error',
      `--prefix=${scratch}`,
      `${binary}@${version}`,
    ]);
    cpSync(createRequire(join(scratch, 'index.js')).resolve(binary), target);
  } catch (error) {
    throw new Error(`cannot install ${binary}; install Tideline again under Node ${NODE_MAJOR}: ${error.message}`);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** Runs npm, and returns what it printed. */
export function npm(args, { cwd = tmpdir(), env = process.env } = {}) {
  // Inside an npm script these would point the inner npm at the outer one's project and command.
  const own = Object.entries(env).filter(
    ([key]) => !/^npm_config_(local_prefix|global|call|package|dry_run)$/i.test(key),
  );
  return execFileSync('npm', args, {
    cwd,
    env: Object.fromEntries(own),
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  });
}

/** An environment in which `node` is the given one. */
export function environmentWith(node) {
  const path = [dirname(node), join(ROOT, 'node_modules', '.bin'), process.env.PATH].join(delimiter);
  return { ...process.env, PATH: path };
}

/** Runs a command in this process's place: signals reach it, and its exit is ours. */
export function handOverTo(command, args, env) {
  const child = spawn(command, args, { stdio: 'inherit', env });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => child.kill(signal));
  child.on('exit', (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
}

function libcSuffix() {
  if (process.platform !== 'linux') return '';
  return existsSync('/usr/bin/ldd') && readFileSync('/usr/bin/ldd', 'utf8').includes('musl') ? '-musl' : '-glibc';
}

function canResolve(name, from) {
  try {
    return Boolean(createRequire(from).resolve(name));
  } catch {
    return false;
  }
}
