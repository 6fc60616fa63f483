/** MySQL's calendar: proleptic Gregorian, except that year 0 is no leap year. Day 1 is 0000-01-01. */

export const UNIX_EPOCH_DAY = 719_528;
/** 9999-12-31. */
export const LAST_DAY = 3_652_424;

const DAYS_BEFORE_MONTH = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];

function isLeapYear(year: number): boolean {
  return year % 4 === 0 && (year % 100 !== 0 || (year % 400 === 0 && year !== 0));
}

export function daysInMonth(year: number, month: number): number {
  return daysBeforeMonth(year, month + 1) - daysBeforeMonth(year, month);
}

function daysBeforeMonth(year: number, month: number): number {
  return DAYS_BEFORE_MONTH[Math.max(month, 1) - 1] + (month > 2 && isLeapYear(year) ? 1 : 0);
}

function daysBeforeYear(year: number): number {
  const past = Math.max(year - 1, 0);
  return year * 365 + Math.floor(past / 4) - Math.floor(past / 100) + Math.floor(past / 400);
}

export function dayNumber(year: number, month: number, day: number): number {
  return daysBeforeYear(year) + daysBeforeMonth(year, month) + day;
}

export function dateOfDayNumber(days: number): [year: number, month: number, day: number] {
  let year = Math.floor(days / 365.2425) + 1;
  while (year > 0 && daysBeforeYear(year) >= days) year--;
  const dayOfYear = days - daysBeforeYear(year);
  let month = Math.min(Math.floor(dayOfYear / 29) + 1, 12);
  while (month > 1 && daysBeforeMonth(year, month) >= dayOfYear) month--;
  return [year, month, dayOfYear - daysBeforeMonth(year, month)];
}

/** Monday is 0. */
export function weekday(days: number): number {
  return (days + 5) % 7;
}

/** 70 to 99 are last century's years, and 0 to 69 this century's. */
export function expandTwoDigitYear(year: number): number {
  return year + (year < 70 ? 2000 : 1900);
}

/** The first day of a year's week 1, under one of the eight modes of WEEK(). */
export function startOfFirstWeek(year: number, mode: number): number {
  const mondayFirst = (mode & 1) !== 0;
  const needsFourDays = mondayFirst !== ((mode & 4) !== 0);
  const newYear = dayNumber(year, 1, 1);
  const daysIntoWeek = (weekday(newYear) + (mondayFirst ? 0 : 1)) % 7;
  const counts = needsFourDays ? daysIntoWeek < 4 : daysIntoWeek === 0;
  return newYear - daysIntoWeek + (counts ? 0 : 7);
}

/** The week that a day of `year` falls in, and the year that this week belongs to. */
export function weekOfYear(year: number, days: number, mode: number): { year: number; week: number } {
  const weekIn = (owner: number) => ({ year: owner, week: Math.floor((days - startOfFirstWeek(owner, mode)) / 7) + 1 });
  const hasWeekZero = (mode & 2) === 0;
  if (hasWeekZero) return weekIn(year);
  if (days < startOfFirstWeek(year, mode)) return weekIn(Math.max(year - 1, 0));
  return weekIn(days >= startOfFirstWeek(year + 1, mode) ? year + 1 : year);
}
