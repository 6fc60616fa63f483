import { join } from 'node:path';
import { testScripts } from './script.fixture.ts';

testScripts(join(import.meta.dirname, 'scripts'));
