/** `node bin/run.js COMMAND...` installs what a checkout lacks, then runs the command under a recent Node. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ensureRocksDb, environmentWith, findNode, handOverTo, npm, ROOT } from './runtime.js';

function packagesIn(lockFile) {
  const path = join(ROOT, lockFile);
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')).packages : {};
}

function lacksPackages() {
  const installed = packagesIn('node_modules/.package-lock.json');
  return Object.entries(packagesIn('package-lock.json')).some(
    ([path, { version, optional }]) => path !== '' && !optional && installed[path]?.version !== version,
  );
}

const env = environmentWith(findNode());
if (lacksPackages()) {
  console.error('Installing dependencies.');
  npm(['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund'], { cwd: ROOT, env });
}
ensureRocksDb();
handOverTo(process.argv[2], process.argv.slice(3), env);
