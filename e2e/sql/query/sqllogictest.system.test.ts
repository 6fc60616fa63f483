import { execFile } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { PACKAGE_ROOT } from '../../../components/lib/host/version.ts';
import { startTestPlayground } from '../../playground.fixture.ts';

const RUNNER = join(PACKAGE_ROOT, '../shared/tools/sqllogictest.mjs');
const CORPUS = join(PACKAGE_ROOT, '../shared/data/sqllogictest');

test.skipIf(!(existsSync(RUNNER) && existsSync(CORPUS)))(
  "passes 99.9% of SQLite's sqllogictest corpus",
  { timeout: 1_200_000 },
  async () => {
    const playground = await startTestPlayground({ tikv: 1 });
    onTestFinished(() => playground.stop());
    const files = readdirSync(CORPUS).map((name) => join(CORPUS, name));
    const run = promisify(execFile)(process.execPath, [RUNNER, '--port', playground.port, ...files], {
      cwd: PACKAGE_ROOT,
    });
    const { stdout, stderr } = await run.catch((failure) => failure);
    const [, passed, total] = /(\d+) of (\d+) records pass/.exec(stdout) ?? [];
    expect(passed / total, stdout + stderr).toBeGreaterThanOrEqual(0.999);
  },
);
