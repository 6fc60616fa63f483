import { defineConfig } from 'vitest/config';

const slowTests = { testTimeout: 120_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    maxWorkers: 2,
    // Node runs the TypeScript itself, exactly as it does in the servers.
    experimental: { viteModuleRunner: false, nodeLoader: false },
    projects: [
      {
        extends: true,
        test: {
          ...slowTests,
          name: 'unit',
          include: ['{components,operator,e2e}/**/*.test.ts'],
          exclude: ['**/*.system.test.ts', 'e2e/kubernetes/**'],
        },
      },
      {
        extends: true,
        test: { ...slowTests, name: 'system', include: ['**/*.system.test.ts'], fileParallelism: false },
      },
      {
        extends: true,
        test: { ...slowTests, name: 'kubernetes', include: ['e2e/kubernetes/**/*.test.ts'], fileParallelism: false },
      },
    ],
  },
});
