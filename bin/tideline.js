#!/usr/bin/env node
import module from 'node:module';
import { fileURLToPath } from 'node:url';
import { ensureRocksDb, entryUrl, findNode, handOverTo, isRecentNode } from './runtime.js';

ensureRocksDb();
if (isRecentNode) {
  module.enableCompileCache();
  await import(entryUrl('main'));
} else {
  handOverTo(findNode(), [fileURLToPath(import.meta.url), ...process.argv.slice(2)], process.env);
}
