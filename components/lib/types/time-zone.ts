import type { DateTime } from './date-time.ts';
import { unknownTimeZone } from './errors.ts';
import { MICROS_PER_SECOND } from './time.ts';

/** Dates with a zero part, and results beyond the calendar, come back unchanged. */
export interface TimeZone {
  readonly name: string;
  toLocal(utc: DateTime): DateTime;
  /** A time that occurs twice means its first occurrence; a skipped time means the moment of the skip. */
  toUtc(local: DateTime): DateTime;
}

export const UTC: TimeZone = { name: 'SYSTEM', toLocal: (utc) => utc, toUtc: (local) => local };

const SECONDS_PER_DAY = 86_400;
const MAX_CACHED_DAYS = 4096;
const MAX_CACHED_ZONES = 1024;
const FIXED_OFFSET = /^([+-])(\d{1,2}):([0-5]?\d)$/;
const zones = new Map<string, TimeZone>();

function shift(value: DateTime, seconds: number): DateTime {
  return value.hasZeroPart ? value : (value.addMicros(seconds * MICROS_PER_SECOND) ?? value);
}

/** A zone of the IANA database, as the runtime knows it. */
class NamedZone implements TimeZone {
  readonly name: string;
  readonly #format: Intl.DateTimeFormat;
  /** The offset at the start of each UTC day. Asking the runtime takes microseconds, and most days have one offset. */
  readonly #dayOffsets = new Map<number, number>();

  constructor(name: string) {
    this.name = name;
    this.#format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  }

  toLocal(utc: DateTime): DateTime {
    return shift(utc, this.#offsetAt(utc.toUnixSeconds()));
  }

  toUtc(local: DateTime): DateTime {
    const wall = local.toUnixSeconds();
    const before = this.#offsetAt(wall - SECONDS_PER_DAY);
    const after = this.#offsetAt(wall + SECONDS_PER_DAY);
    const offset = [before, after].find((candidate) => this.#offsetAt(wall - candidate) === candidate);
    return shift(local, offset === undefined ? this.#transitionBetween(wall - after, wall - before) - wall : -offset);
  }

  /** The first second in (low, high] whose offset differs from that at `low`. */
  #transitionBetween(low: number, high: number): number {
    if (high - low <= 1) return high;
    const middle = Math.floor((low + high) / 2);
    return this.#offsetAt(middle) === this.#offsetAt(low)
      ? this.#transitionBetween(middle, high)
      : this.#transitionBetween(low, middle);
  }

  #offsetAt(unixSeconds: number): number {
    const day = Math.floor(unixSeconds / SECONDS_PER_DAY);
    const offset = this.#offsetAtStartOf(day);
    return offset === this.#offsetAtStartOf(day + 1) ? offset : this.#lookUp(unixSeconds);
  }

  #offsetAtStartOf(day: number): number {
    let offset = this.#dayOffsets.get(day);
    if (offset === undefined) {
      if (this.#dayOffsets.size >= MAX_CACHED_DAYS) this.#dayOffsets.clear();
      offset = this.#lookUp(day * SECONDS_PER_DAY);
      this.#dayOffsets.set(day, offset);
    }
    return offset;
  }

  #lookUp(unixSeconds: number): number {
    const match = /GMT([+-])(\d+):(\d+)(?::(\d+))?/.exec(this.#format.format(unixSeconds * 1000));
    if (!match) return 0;
    return (match[1] === '-' ? -1 : 1) * (Number(match[2]) * 3600 + Number(match[3]) * 60 + Number(match[4] ?? 0));
  }
}

function createZone(name: string): TimeZone | undefined {
  if (name.toUpperCase() === UTC.name) return UTC;
  if (name.toUpperCase() === 'UTC') return { ...UTC, name: 'UTC' };
  const fixed = FIXED_OFFSET.exec(name);
  if (fixed) {
    const [, sign, hours, minutes] = fixed;
    const seconds = (sign === '-' ? -60 : 60) * (Number(hours) * 60 + Number(minutes));
    if (seconds <= -14 * 3600 || seconds > 14 * 3600) return undefined;
    return {
      name: `${sign}${hours.padStart(2, '0')}:${minutes.padStart(2, '0')}`,
      toLocal: (utc) => shift(utc, seconds),
      toUtc: (local) => shift(local, -seconds),
    };
  }
  try {
    return /^[a-z]/i.test(name) ? new NamedZone(name) : undefined;
  } catch {
    return undefined;
  }
}

/** `SYSTEM`, an offset such as `+05:30`, or a name such as `Europe/Paris`. Every server's system zone is UTC. */
export function findTimeZone(name: string): TimeZone | undefined {
  const known = zones.get(name);
  if (known) return known;
  const zone = createZone(name);
  if (zones.size >= MAX_CACHED_ZONES) zones.clear();
  if (zone) zones.set(name, zone);
  return zone;
}

export function getTimeZone(name: string): TimeZone {
  const zone = findTimeZone(name);
  if (!zone) throw unknownTimeZone(name);
  return zone;
}
