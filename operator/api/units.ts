/** Kubernetes quantities (`10Gi`, `500m`) and Go durations (`1h30m`), as manifests and PD write them. */

export const QUANTITY_PATTERN = /^([0-9]+(?:\.[0-9]+)?)(m|k|M|G|T|P|Ki|Mi|Gi|Ti|Pi)?$/;
export const DURATION_PATTERN = /^([0-9]+(\.[0-9]+)?(ms|s|m|h))+$/;

const QUANTITY_UNITS: Readonly<Record<string, number>> = {
  m: 1e-3,
  k: 1e3,
  M: 1e6,
  G: 1e9,
  T: 1e12,
  P: 1e15,
  Ki: 2 ** 10,
  Mi: 2 ** 20,
  Gi: 2 ** 30,
  Ti: 2 ** 40,
  Pi: 2 ** 50,
};

export const SECOND_MS = 1000;
export const MINUTE_MS = 60 * SECOND_MS;
export const HOUR_MS = 60 * MINUTE_MS;

const DURATION_UNITS_MS: Readonly<Record<string, number>> = { ms: 1, s: SECOND_MS, m: MINUTE_MS, h: HOUR_MS };

/** The quantity's value in bytes or cores, to Kubernetes' precision of a thousandth; NaN if it is not a quantity. */
export function quantityValue(quantity: string | number): number {
  const [, digits, unit] = QUANTITY_PATTERN.exec(String(quantity)) ?? [];
  return Math.round(Number(digits) * (unit ? QUANTITY_UNITS[unit] : 1) * 1000) / 1000;
}

/** NaN if the text is not a duration. */
export function durationMs(duration: string): number {
  if (!DURATION_PATTERN.test(duration)) return Number.NaN;
  let totalMs = 0;
  for (const [, digits, unit] of duration.matchAll(/([0-9.]+)(ms|s|m|h)/g)) {
    totalMs += Number(digits) * DURATION_UNITS_MS[unit];
  }
  return totalMs;
}

/** RFC 3339 in whole seconds, which is how the API server stores times. */
export function timestamp(timeMs: number): string {
  return `${new Date(timeMs).toISOString().slice(0, 19)}Z`;
}
