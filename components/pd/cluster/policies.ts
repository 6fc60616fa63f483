import { isDeepStrictEqual } from 'node:util';
import type { StoreId } from '../../lib/protocol/region.ts';
import { PdProblem } from '../errors.ts';
import type { Ledger } from '../ledger.ts';
import { type ClusterConfig, DEFAULT_CLUSTER_CONFIG } from './cluster-config.ts';
import type { PlacementRule } from './placement.ts';

/** Holds only the keys that have been set, so that a later release's defaults apply to the rest. */
export const CONFIG_KEY = 'config';
const RULES = 'rule/';
const EVICTED = 'evict-leader/';
const DISABLED = 'disabled-scheduler/';

export function defaultRule(config: ClusterConfig): PlacementRule {
  return {
    groupId: 'pd',
    id: 'default',
    start: '',
    end: '',
    role: 'voter',
    count: config['replication.max-replicas'],
    constraints: [],
    locationLabels: config['replication.location-labels'],
    isolationLevel: config['replication.isolation-level'],
  };
}

function ruleKey({ groupId, id }: Pick<PlacementRule, 'groupId' | 'id'>): string {
  return RULES + JSON.stringify([groupId, id]);
}

/** What administrators have asked for: settings, placement rules and schedulers. */
export class Policies {
  readonly #ledger: Ledger;
  #cached: { readonly stored: unknown; readonly config: ClusterConfig } | undefined;

  constructor(ledger: Ledger) {
    this.#ledger = ledger;
  }

  get config(): ClusterConfig {
    const stored = this.#ledger.metadata.get<Partial<ClusterConfig>>(CONFIG_KEY);
    if (!this.#cached || this.#cached.stored !== stored)
      this.#cached = { stored, config: { ...DEFAULT_CLUSTER_CONFIG, ...stored } };
    return this.#cached.config;
  }

  configure(changes: Partial<ClusterConfig>): Promise<void> {
    return this.#ledger.update(() => {
      const { 'replication.isolation-level': level, 'replication.location-labels': labels } = {
        ...this.config,
        ...changes,
      };
      if (level && !labels.includes(level))
        throw new PdProblem('invalid', `isolation-level ${level} is not one of location-labels`);
      return { [CONFIG_KEY]: { ...this.#ledger.metadata.get<object>(CONFIG_KEY), ...changes } };
    });
  }

  /** The first is the default rule, which follows the `replication` settings. */
  get rules(): PlacementRule[] {
    return [defaultRule(this.config), ...this.#ledger.metadata.values<PlacementRule>(RULES)];
  }

  /** With no rule, deletes it. */
  setRule(groupId: string, id: string, rule: PlacementRule | undefined): Promise<void> {
    if (groupId === 'pd' && id === 'default')
      throw new PdProblem('invalid', 'the default rule is changed through /config/replicate');
    return this.#ledger.update(() => ({ [ruleKey({ groupId, id })]: rule }));
  }

  /** Replaces all the rules of a group, and writes nothing if they are as they were. */
  setRuleGroup(groupId: string, rules: readonly PlacementRule[]): Promise<void> {
    return this.#ledger.update(() => {
      const before = Object.fromEntries(
        this.rules.filter((rule) => rule.groupId === groupId).map((rule) => [ruleKey(rule), rule]),
      );
      const after = Object.fromEntries(rules.map((rule) => [ruleKey(rule), rule]));
      const changed = Object.keys({ ...before, ...after }).filter((key) => !isDeepStrictEqual(before[key], after[key]));
      return changed.length > 0 ? Object.fromEntries(changed.map((key) => [key, after[key]])) : undefined;
    });
  }

  get evictedStores(): StoreId[] {
    return this.#ledger.metadata.values<StoreId>(EVICTED);
  }

  setEvicted(storeId: StoreId, isEvicted: boolean): Promise<void> {
    return this.#ledger.update(() => ({ [EVICTED + storeId]: isEvicted ? storeId : undefined }));
  }

  isEnabled(scheduler: string): boolean {
    return !this.#ledger.metadata.get(DISABLED + scheduler);
  }

  setEnabled(scheduler: string, isEnabled: boolean): Promise<void> {
    return this.#ledger.update(() => ({ [DISABLED + scheduler]: isEnabled ? undefined : true }));
  }
}
