import { Counter, Gauge, type Registry } from 'prom-client';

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
