/** Reading a server's TOML settings, under upstream's keys. */
import { z } from 'zod';
import { StartupError } from './failure.ts';
import { parseDuration, parseSize } from './setting-text.ts';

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
