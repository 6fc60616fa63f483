/**
 * Writes `components/lib/types/collation-weights.json` from what a MariaDB server says each character weighs:
 *
 *     node e2e/clients/collation-weights.ts PORT
 *
 * Index keys on disk hold these weights. A table may be added, but one that has been released must never change.
 */
import { writeFileSync } from 'node:fs';
import { brotliCompressSync } from 'node:zlib';
import mysql from 'mysql2/promise';

/** Our table, and the MariaDB collation that it is read from. */
const SOURCES = {
  latin1_general_ci: 'latin1_general_ci',
  latin1_swedish_ci: 'latin1_swedish_ci',
  utf8mb4_0900_ai_ci: 'utf8mb4_uca1400_nopad_ai_ci',
  utf8mb4_general_ci: 'utf8mb4_general_ci',
  utf8mb4_unicode_520_ci: 'utf8mb4_unicode_520_ci',
  utf8mb4_unicode_ci: 'utf8mb4_unicode_ci',
};

interface Run {
  readonly start: number;
  readonly weights: string;
  step?: number;
}

/** How far the last two bytes of `next` lie above those of `first`, when the rest is the same. */
function growth(first: string, next: string): number {
  if (first === next) return 0;
  if (first.length < 4 || first.length !== next.length || first.slice(0, -4) !== next.slice(0, -4)) return Number.NaN;
  return Number.parseInt(next.slice(-4), 16) - Number.parseInt(first.slice(-4), 16);
}

function toRuns(weightsByCodePoint: readonly string[]): Run[] {
  const runs: Run[] = [];
  for (const [codePoint, weights] of weightsByCodePoint.entries()) {
    const run = runs.at(-1);
    const step = run && growth(run.weights, weights) / (codePoint - run.start);
    if (run && (step === 0 || step === 1) && step === (run.step ?? step)) run.step = step;
    else runs.push({ start: codePoint, weights });
  }
  return runs;
}

const connection = await mysql.createConnection({ host: '127.0.0.1', port: Number(process.argv[2]), user: 'root' });
const tables: Record<string, string> = {};
for (const [name, source] of Object.entries(SOURCES)) {
  const character = `CONVERT(CHAR(IF(seq BETWEEN 0xD800 AND 0xDFFF, 0xFFFD, seq) USING utf32) USING ${source.split('_')[0]})`;
  const sql = `SELECT HEX(WEIGHT_STRING(${character} COLLATE ${source})) FROM mysql.seq_0_to_1114111`;
  const [rows] = await connection.query({ sql, rowsAsArray: true });
  const runs = toRuns((rows as string[][]).map(([weights]) => weights));
  const lines = runs.map(
    (run, index) => `${run.start - (runs[index - 1]?.start ?? 0)} ${run.step ?? 0} ${run.weights}`,
  );
  tables[name] = brotliCompressSync(lines.join('\n')).toString('base64');
}
await connection.end();
const target = new URL('../../components/lib/types/collation-weights.json', import.meta.url);
writeFileSync(target, `${JSON.stringify(tables, null, 2)}\n`);
