import type { Metric, Registry } from 'prom-client';
import type { MetricName } from './metrics.ts';

/** In seconds, from a tenth of a millisecond to about a minute. */
const BOUNDS: readonly number[] = Array.from({ length: 20 }, (_, step) => 0.0001 * 2 ** step);

interface LatencyMetric extends MetricName {
  /** In seconds, ascending. */
  readonly bounds?: readonly number[];
}

interface Sample {
  readonly metricName: string;
  readonly labels: Readonly<Record<string, string | number>>;
  readonly value: number;
}

/** The durations under one set of label values. */
export class LatencySeries {
  /** One for each bound, and one for all above. */
  readonly counts: Float64Array;
  sum = 0;
  readonly #bounds: readonly number[];

  constructor(bounds: readonly number[]) {
    this.#bounds = bounds;
    this.counts = new Float64Array(bounds.length + 1);
  }

  observe(seconds: number): void {
    let bucket = 0;
    while (bucket < this.#bounds.length && seconds > this.#bounds[bucket]) bucket++;
    this.counts[bucket]++;
    this.sum += seconds;
  }
}

/** A histogram for a request's path. prom-client's own checks and hashes the labels anew at each observation. */
export class LatencyHistogram {
  readonly type = 'histogram';
  readonly aggregator = 'sum';
  readonly name: string;
  readonly help: string;
  readonly #labelNames: readonly string[];
  readonly #bounds: readonly number[];
  readonly #series = new Map<string, { readonly values: readonly string[]; readonly series: LatencySeries }>();

  constructor({ name, help, labelNames = [], bounds = BOUNDS }: LatencyMetric) {
    this.#bounds = bounds;
    this.name = name;
    this.help = help;
    this.#labelNames = labelNames;
  }

  labels(...values: string[]): LatencySeries {
    const key = values.join('\0');
    const entry = this.#series.get(key) ?? { values, series: new LatencySeries(this.#bounds) };
    this.#series.set(key, entry);
    return entry.series;
  }

  /** For the registry. */
  async get(): Promise<Pick<LatencyHistogram, 'name' | 'help' | 'type' | 'aggregator'> & { values: Sample[] }> {
    const { name, help, type, aggregator } = this;
    const samples: Sample[] = [];
    for (const { values, series } of this.#series.values()) {
      const labels = Object.fromEntries(this.#labelNames.map((label, at) => [label, values[at]]));
      let total = 0;
      for (const [bucket, count] of series.counts.entries()) {
        total += count;
        samples.push({
          metricName: `${name}_bucket`,
          labels: { le: this.#bounds[bucket] ?? '+Inf', ...labels },
          value: total,
        });
      }
      samples.push({ metricName: `${name}_sum`, labels, value: series.sum });
      samples.push({ metricName: `${name}_count`, labels, value: total });
    }
    return { name, help, type, aggregator, values: samples };
  }
}

/** The registry's histogram of that name, made on first use. */
export function latencyHistogram(registry: Registry, metric: LatencyMetric): LatencyHistogram {
  if (!registry.getSingleMetric(metric.name))
    registry.registerMetric(new LatencyHistogram(metric) as unknown as Metric);
  return registry.getSingleMetric(metric.name) as unknown as LatencyHistogram;
}

/** The one series of a histogram without labels. */
export function latencySeries(registry: Registry, metric: LatencyMetric): LatencySeries {
  return latencyHistogram(registry, metric).labels();
}
