/** PromQL over the series that the dashboard's variables choose. */

/** A metric's selector, with further label matchers. */
export type Source = (metric: string, ...matchers: string[]) => string;

function source(...fixed: string[]): Source {
  return (metric, ...matchers) => `${metric}{${[...fixed, ...matchers].join(', ')}}`;
}

const CLUSTER = ['namespace="$namespace"', 'tidb_cluster="$cluster"'];

export const cluster = source(...CLUSTER);
export const pd = source(...CLUSTER, 'component="pd"');
export const tikv = source(...CLUSTER, 'component="tikv"');
export const tiflash = source(...CLUSTER, 'component="tiflash"');
export const tidb = source(...CLUSTER, 'component="tidb"');
export const operator = source('component="tideline-operator"');

export function rate(selector: string, ...by: string[]): string {
  return `sum${by.length > 0 ? ` by (${by.join(', ')})` : ''} (rate(${selector}[$__rate_interval]))`;
}

export function quantile(fraction: number, buckets: string, ...by: string[]): string {
  return `histogram_quantile(${fraction}, ${rate(buckets, 'le', ...by)})`;
}
