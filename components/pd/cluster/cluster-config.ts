/** The settings that belong to the cluster. They come from TOML when it is created, and from the API after that. */
import { z } from 'zod';
import { formatDuration } from '../../lib/host/setting-text.ts';
import { duration, interval, type Settings } from '../../lib/host/settings.ts';

const limit = z.coerce.number().int().nonnegative();
const labelList = z.preprocess(
  (value) =>
    typeof value === 'string'
      ? value
          .split(',')
          .map((label) => label.trim())
          .filter(Boolean)
      : value,
  z.array(z.string().regex(/^[\w./-]+$/, 'a label holds only letters, digits and . / _ -')),
);

interface Setting<Value> {
  readonly schema: z.ZodType<Value>;
  readonly fallback: Value;
  /** As the API shows it. */
  show(value: Value): unknown;
}

function setting<Value>(
  schema: z.ZodType<Value>,
  fallback: Value,
  show: (value: Value) => unknown = (value) => value,
): Setting<Value> {
  return { schema, fallback, show };
}

const SETTINGS = {
  'replication.max-replicas': setting(z.coerce.number().int().min(1).max(9), 3),
  'replication.location-labels': setting(labelList, [], (labels) => labels.join(',')),
  /** One of the location labels: no two replicas share its value, even if a replica then stays missing. */
  'replication.isolation-level': setting(z.string(), ''),
  'replication.enable-placement-rules': setting(
    z.literal([true, 'true'], 'placement rules are always on'),
    true,
    String,
  ),
  'schedule.max-store-down-time': setting(interval, 30 * 60_000, formatDuration),
  'schedule.split-merge-interval': setting(duration, 3_600_000, formatDuration),
  /** In MiB; 0 turns merging off. */
  'schedule.max-merge-region-size': setting(z.coerce.number().nonnegative(), 54),
  'schedule.max-merge-region-keys': setting(limit, 540_000),
  'schedule.leader-schedule-limit': setting(limit, 64),
  'schedule.region-schedule-limit': setting(limit, 32),
  'schedule.replica-schedule-limit': setting(limit, 64),
  'schedule.merge-schedule-limit': setting(limit, 8),
  'schedule.hot-region-schedule-limit': setting(limit, 4),
  /** How many replicas may be on their way to one store. */
  'schedule.max-snapshot-count': setting(limit, 8),
};

type Key = keyof typeof SETTINGS;
export type ClusterConfig = { readonly [Name in Key]: (typeof SETTINGS)[Name]['fallback'] };

const KEYS = Object.keys(SETTINGS) as Key[];
export const DEFAULT_CLUSTER_CONFIG = Object.fromEntries(
  KEYS.map((key) => [key, SETTINGS[key].fallback]),
) as ClusterConfig;

/** Only the keys that `settings` has. */
export function readClusterConfig(settings: Settings): Partial<ClusterConfig> {
  const entries = KEYS.map((key) => [key, settings.optional<unknown>(key, SETTINGS[key].schema)]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** The API also takes a key without its section. */
export function qualifyKey(key: string): string {
  return KEYS.find((known) => known.endsWith(`.${key}`)) ?? key;
}

export function showSection(config: ClusterConfig, section: 'schedule' | 'replication'): Record<string, unknown> {
  const keys = KEYS.filter((key) => key.startsWith(`${section}.`));
  return Object.fromEntries(
    keys.map((key) => [key.slice(section.length + 1), (SETTINGS[key] as Setting<unknown>).show(config[key])]),
  );
}
