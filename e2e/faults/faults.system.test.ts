import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';

test.skipIf(process.getuid?.() !== 0)(
  'real processes lose nothing under kills, pauses and partitions',
  { timeout: 400_000 },
  async () => {
    const { stdout } = await promisify(execFile)(process.execPath, [
      join(import.meta.dirname, 'main.ts'),
      '--minutes=0.5',
    ]);
    expect(stdout).toMatch(/^30 s with no anomaly: [1-9]\d* faults, [1-9]\d* acknowledged operations\n$/);
  },
);
