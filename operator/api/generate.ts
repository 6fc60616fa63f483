/** Rewrites the files that derive from the schema. A test fails while they are stale. */
import { writeFileSync } from 'node:fs';
import { generatedFiles } from './generated-files.ts';

for (const [path, text] of Object.entries(generatedFiles()))
  writeFileSync(new URL(`../../${path}`, import.meta.url), text);
