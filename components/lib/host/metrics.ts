/** In seconds, from a tenth of a millisecond to about a minute. */
export const LATENCY_BUCKETS: number[] = Array.from({ length: 20 }, (_, step) => 0.0001 * 2 ** step);
