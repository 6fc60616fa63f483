import { LRUCache } from 'lru-cache';
import { packRows } from '../../lib/codec/packed-rows.ts';
import { type CompiledScan, compileScan } from '../../lib/exec/compile-scan.ts';
import { deserializeScan, type ScanPage, type ScanRequest } from '../../lib/exec/scan-plan.ts';
import { contextFromPlain } from '../../lib/expression/context.ts';
import type { OpenPipeline } from './pipeline.ts';

const MAX_WARNINGS_PER_PAGE = 64;

/** Compiling is a pure function of the plan's text, so the cache changes no behaviour. */
const compiledScans = new LRUCache<string, CompiledScan>({
  max: 1024,
  maxSize: 8 * 1024 * 1024,
  sizeCalculation: (_scan, text) => text.length,
  memoMethod: (text) => compileScan(deserializeScan(text)),
});

export const openPipeline: OpenPipeline = (request) => {
  const { plan, context, limit } = request as ScanRequest;
  const warnings: [code: number, message: string][] = [];
  const evalContext = contextFromPlain(context, (warning) => {
    if (warnings.length < MAX_WARNINGS_PER_PAGE) warnings.push([warning.code, warning.message]);
  });
  const run = compiledScans.memo(plan)(evalContext, limit ?? undefined);
  return {
    push: run.push,
    finish(): ScanPage {
      const result = run.finish();
      return { ...result, rows: packRows(result.rows), warnings };
    },
  };
};
