import { dateOfDayNumber, dayNumber, daysInMonth, LAST_DAY, UNIX_EPOCH_DAY } from './calendar.ts';
import {
  formatTime,
  MICROS_PER_DAY,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  MICROS_PER_SECOND,
  roundTime,
  timeOf,
  truncateTime,
  twoDigits,
} from './time.ts';

/** A DATE, DATETIME or TIMESTAMP. As in MySQL, the month and the day may be zero. */
export class DateTime {
  static readonly ZERO = new DateTime(0, 0);

  /** `(year * 13 + month) * 32 + day`, which orders as dates do. */
  readonly date: number;
  /** Microseconds since midnight. */
  readonly time: number;

  constructor(date: number, time: number) {
    this.date = date;
    this.time = time;
  }

  static of(year: number, month: number, day: number, hour = 0, minute = 0, second = 0, microsecond = 0): DateTime {
    return new DateTime((year * 13 + month) * 32 + day, timeOf(hour, minute, second, microsecond));
  }

  /** `micros` may be negative or exceed a day. Nothing when the result is outside the years 0 to 9999. */
  static fromDayNumber(days: number, micros = 0): DateTime | undefined {
    const carried = Math.floor(micros / MICROS_PER_DAY);
    if (!(days + carried >= 1 && days + carried <= LAST_DAY)) return undefined;
    return DateTime.of(...dateOfDayNumber(days + carried), 0, 0, 0, micros - carried * MICROS_PER_DAY);
  }

  static fromUnixMicros(micros: number): DateTime {
    return DateTime.fromDayNumber(UNIX_EPOCH_DAY, micros) ?? DateTime.ZERO;
  }

  get year(): number {
    return Math.floor((this.date >> 5) / 13);
  }

  get month(): number {
    return (this.date >> 5) % 13;
  }

  get day(): number {
    return this.date & 31;
  }

  get hour(): number {
    return Math.floor(this.time / MICROS_PER_HOUR);
  }

  get minute(): number {
    return Math.floor(this.time / MICROS_PER_MINUTE) % 60;
  }

  get second(): number {
    return Math.floor(this.time / MICROS_PER_SECOND) % 60;
  }

  get microsecond(): number {
    return this.time % MICROS_PER_SECOND;
  }

  get dayNumber(): number {
    return dayNumber(this.year, this.month, this.day);
  }

  get isZero(): boolean {
    return this.date === 0;
  }

  /** Such a date can be stored and compared, but is no day of the calendar. */
  get hasZeroPart(): boolean {
    return this.month === 0 || this.day === 0;
  }

  /** As February 30 is. */
  get isPastMonthEnd(): boolean {
    return this.day > 28 && this.month !== 0 && this.day > daysInMonth(this.year, this.month);
  }

  compare(other: DateTime): number {
    return this.date - other.date || this.time - other.time;
  }

  atMidnight(): DateTime {
    return this.time === 0 ? this : new DateTime(this.date, 0);
  }

  addMicros(micros: number): DateTime | undefined {
    const time = this.time + micros;
    if (time >= 0 && time < MICROS_PER_DAY) return new DateTime(this.date, time);
    return this.hasZeroPart ? undefined : DateTime.fromDayNumber(this.dayNumber, time);
  }

  /** A day past the end of the new month becomes its last. */
  addMonths(months: number): DateTime | undefined {
    const total = this.year * 12 + this.month - 1 + months;
    if (!(total >= 0 && total < 10_000 * 12)) return undefined;
    const year = Math.floor(total / 12);
    const month = (total % 12) + 1;
    return DateTime.of(year, month, Math.min(this.day, daysInMonth(year, month)), 0, 0, 0, this.time);
  }

  /** Nothing when rounding up leaves the calendar. */
  round(scale: number): DateTime | undefined {
    const time = roundTime(this.time, scale);
    return time === this.time ? this : this.addMicros(time - this.time);
  }

  truncate(scale: number): DateTime {
    const time = truncateTime(this.time, scale);
    return time === this.time ? this : new DateTime(this.date, time);
  }

  /** Exact until the year 2255. */
  toUnixMicros(): number {
    return (this.dayNumber - UNIX_EPOCH_DAY) * MICROS_PER_DAY + this.time;
  }

  toUnixSeconds(): number {
    return (this.dayNumber - UNIX_EPOCH_DAY) * 86_400 + Math.floor(this.time / MICROS_PER_SECOND);
  }

  formatDate(): string {
    return `${String(this.year).padStart(4, '0')}-${twoDigits(this.month)}-${twoDigits(this.day)}`;
  }

  format(scale: number): string {
    return `${this.formatDate()} ${formatTime(this.time, scale)}`;
  }

  toString(): string {
    return this.format(this.microsecond === 0 ? 0 : 6);
  }
}

/** The range of TIMESTAMP, in UTC. */
export const MIN_TIMESTAMP = DateTime.of(1970, 1, 1, 0, 0, 1);
export const MAX_TIMESTAMP = DateTime.of(2038, 1, 19, 3, 14, 7, 999_999);
