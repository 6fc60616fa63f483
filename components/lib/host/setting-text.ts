/** How upstream writes sizes, durations and nested keys. */

const BYTE_UNITS: Readonly<Record<string, number>> = {
  '': 1,
  K: 2 ** 10,
  M: 2 ** 20,
  G: 2 ** 30,
  T: 2 ** 40,
  P: 2 ** 50,
};
const MILLISECONDS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** `64KiB`, `1.5GB` or a number of bytes. As upstream has it, a KB is 1,024 bytes too. */
export function parseSize(value: string | number): number | undefined {
  const match = /^(\d+(?:\.\d+)?)\s*(?:([KMGTP])I?)?B?$/.exec(String(value).trim().toUpperCase());
  return match ? Math.floor(Number(match[1]) * BYTE_UNITS[match[2] ?? '']) : undefined;
}

/** `500ms` or `1h30m`. */
export function parseDuration(text: string): number | undefined {
  if (!/^(\d+(\.\d+)?(ms|s|m|h|d))+$/.test(text)) return undefined;
  const parts = [...text.matchAll(/([\d.]+)(ms|s|m|h|d)/g)];
  return parts.reduce((sum, [, amount, unit]) => sum + Number(amount) * MILLISECONDS[unit], 0);
}

/** As Go prints it: `30m0s`. */
export function formatDuration(durationMs: number): string {
  if (durationMs > 0 && durationMs < 1000) return `${durationMs}ms`;
  const hours = Math.floor(durationMs / 3_600_000);
  const minutes = Math.floor(durationMs / 60_000) % 60;
  return `${hours > 0 ? `${hours}h` : ''}${durationMs >= 60_000 ? `${minutes}m` : ''}${(durationMs % 60_000) / 1000}s`;
}

export function formatSize(bytes: number): string {
  const [unit, scale] = Object.entries(BYTE_UNITS).findLast(([, size]) => size <= bytes) ?? ['', 1];
  return `${Number((bytes / scale).toPrecision(4))}${unit && `${unit}i`}B`;
}

export function flattenSettings(table: object, prefix = ''): Record<string, unknown> {
  const entries = Object.entries(table).flatMap(([key, value]) => {
    const isTable = typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);
    return isTable ? Object.entries(flattenSettings(value, `${prefix}${key}.`)) : [[prefix + key, value]];
  });
  return Object.fromEntries(entries);
}
