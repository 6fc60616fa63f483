import { Counter, Gauge, Histogram, type Registry } from 'prom-client';

/** In seconds, from a tenth of a millisecond to about a minute. */
export const LATENCY_BUCKETS: number[] = Array.from({ length: 20 }, (_, step) => 0.0001 * 2 ** step);

export interface MetricName {
  readonly name: string;
  readonly help: string;
  readonly labelNames?: readonly string[];
}

/** A value, after one label value for each of the metric's label names. */
export type Reading = readonly [...labels: (string | number)[], value: number];

/** A gauge that is read when it is scraped. A series that `read` no longer gives disappears. */
export function observeGauge(
  registry: Registry,
  metric: MetricName,
  read: () => Iterable<Reading> | Promise<Iterable<Reading>>,
): void {
  new Gauge({
    ...metric,
    registers: [registry],
    async collect() {
      const readings = await read();
      this.reset();
      for (const reading of readings) this.labels(...reading.slice(0, -1).map(String)).set(reading.at(-1) as number);
    },
  });
}

/** The registry's counter of that name, made on first use. */
export function counter(registry: Registry, metric: MetricName): Counter {
  return (registry.getSingleMetric(metric.name) as Counter) ?? new Counter({ ...metric, registers: [registry] });
}

/** The registry's histogram of that name, made on first use. It takes seconds. */
export function latencyHistogram(registry: Registry, metric: MetricName): Histogram {
  const known = registry.getSingleMetric(metric.name) as Histogram | undefined;
  return known ?? new Histogram({ ...metric, buckets: LATENCY_BUCKETS, registers: [registry] });
}
