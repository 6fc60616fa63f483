/** TIME values: a signed number of microseconds. */

export const MICROS_PER_SECOND = 1_000_000;
export const MICROS_PER_MINUTE = 60 * MICROS_PER_SECOND;
export const MICROS_PER_HOUR = 60 * MICROS_PER_MINUTE;
export const MICROS_PER_DAY = 24 * MICROS_PER_HOUR;
export const MAX_TIME_SCALE = 6;
/** 838:59:59. */
export const MAX_TIME = 839 * MICROS_PER_HOUR - MICROS_PER_SECOND;

const TWO_DIGITS = Array.from({ length: 100 }, (_, value) => String(value).padStart(2, '0'));

export interface ClockFields {
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  readonly microsecond: number;
}

export function timeOf(hour: number, minute: number, second: number, microsecond = 0): number {
  return hour * MICROS_PER_HOUR + minute * MICROS_PER_MINUTE + second * MICROS_PER_SECOND + microsecond;
}

/** The fields of a time's magnitude. */
export function clockFields(time: number): ClockFields {
  const seconds = Math.floor(Math.abs(time) / MICROS_PER_SECOND);
  return {
    hour: Math.floor(seconds / 3600),
    minute: Math.floor(seconds / 60) % 60,
    second: seconds % 60,
    microsecond: Math.abs(time) % MICROS_PER_SECOND,
  };
}

/** The microseconds in the last of `scale` fractional digits. */
function tickMicros(scale: number): number {
  return 10 ** (MAX_TIME_SCALE - scale);
}

/** Halves round away from zero. */
export function roundTime(time: number, scale: number): number {
  const tick = tickMicros(scale);
  return Math.sign(time) * Math.round(Math.abs(time) / tick) * tick + 0;
}

export function truncateTime(time: number, scale: number): number {
  return time - (time % tickMicros(scale));
}

export function clampTime(time: number): number {
  return Math.max(-MAX_TIME, Math.min(MAX_TIME, time));
}

export function twoDigits(value: number): string {
  return TWO_DIGITS[value] ?? String(value);
}

export function formatTime(time: number, scale: number): string {
  const { hour, minute, second, microsecond } = clockFields(time);
  const fraction = scale > 0 ? `.${String(microsecond).padStart(MAX_TIME_SCALE, '0').slice(0, scale)}` : '';
  return `${time < 0 ? '-' : ''}${twoDigits(hour)}:${TWO_DIGITS[minute]}:${TWO_DIGITS[second]}${fraction}`;
}
