/** Reading a server's TOML settings: upstream's keys, with its ways of writing sizes and durations. */
import { z } from 'zod';
import { StartupError } from './failure.ts';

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
function parseSize(value: string | number): number | undefined {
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

function parsedBy(parse: (text: string) => number | undefined, expected: string): z.ZodType<number> {
  return z.unknown().transform((value, context) => {
    const parsed = typeof value === 'string' || typeof value === 'number' ? parse(String(value)) : undefined;
    if (parsed === undefined) context.addIssue({ code: 'custom', message: `expected ${expected}` });
    return parsed ?? z.NEVER;
  });
}

export const size = parsedBy(parseSize, 'a size such as "64MiB"');
export const duration = parsedBy(parseDuration, 'a duration such as "10s"');
export const positiveSize = size.refine((bytes) => bytes > 0, 'must be above zero');
export const interval = duration.refine((ms) => ms >= 1, 'must be at least 1ms');
export const logLevel = z
  .string()
  .toLowerCase()
  .pipe(z.enum(['debug', 'info', 'warn', 'error', 'fatal']));

/** Settings by their dotted keys. */
export type SettingValues = Readonly<Record<string, unknown>>;

export function flattenSettings(table: object, prefix = ''): Record<string, unknown> {
  const entries = Object.entries(table).flatMap(([key, value]) => {
    const isTable = typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);
    return isTable ? Object.entries(flattenSettings(value, `${prefix}${key}.`)) : [[prefix + key, value]];
  });
  return Object.fromEntries(entries);
}

/** Hands out settings one at a time, and remembers which nobody asked for. */
export class Settings {
  readonly #values: SettingValues;
  readonly #flags: Readonly<Record<string, string>>;
  readonly #unread: Set<string>;

  /** `flags` names, for error messages, the flag that set a key. */
  constructor(values: SettingValues, flags: Readonly<Record<string, string>> = {}) {
    this.#values = values;
    this.#flags = flags;
    this.#unread = new Set(Object.keys(values));
  }

  get unreadKeys(): string[] {
    return [...this.#unread];
  }

  /** Throws a `StartupError` that names the key if its value is wrong. */
  optional<Value>(key: string, schema: z.ZodType<Value>): Value | undefined {
    const value = this.#values[key];
    this.#unread.delete(key);
    if (value === undefined) return undefined;
    const result = schema.safeParse(value);
    if (result.success) return result.data;
    const name = this.#flags[key] ?? key;
    throw new StartupError(`invalid value ${JSON.stringify(value)} for ${name}: ${result.error.issues[0].message}`);
  }

  get<Value>(key: string, schema: z.ZodType<Value>, fallback: Value): Value {
    return this.optional(key, schema) ?? fallback;
  }

  /** All the keys of one table, without its prefix. */
  table<Value>(name: string, schema: z.ZodType<Value>): Record<string, Value> {
    const keys = Object.keys(this.#values).filter((key) => key.startsWith(`${name}.`));
    return Object.fromEntries(keys.map((key) => [key.slice(name.length + 1), this.optional(key, schema) as Value]));
  }
}
