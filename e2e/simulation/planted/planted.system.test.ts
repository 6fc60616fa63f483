import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { PLANTED_BUGS } from './bugs.ts';

test.each(Object.keys(PLANTED_BUGS))('the checkers find the bug: %s', async (name) => {
  const { stdout } = await promisify(execFile)(process.execPath, [join(import.meta.dirname, 'hunt.ts'), name]);
  expect(stdout).toMatch(/^found with seed \d+: Anomaly/);
});
