/** Where a Region's replicas belong: the placement rules, and how well its peers meet them. */
import { containsRange, type KeyRange } from '../../lib/codec/bytes.ts';
import type { ColumnPlacement } from '../../lib/protocol/pd-service.ts';
import type { Peer, Region, StoreId } from '../../lib/protocol/region.ts';
import { isRowStore, isSound, type Store } from './store.ts';

export interface LabelConstraint {
  readonly key: string;
  readonly op: 'in' | 'notIn' | 'exists' | 'notExists';
  readonly values: readonly string[];
}

/** Asks for `count` replicas of every Region in its range. Rules add up. */
export interface PlacementRule extends KeyRange {
  readonly groupId: string;
  readonly id: string;
  readonly role: Peer['role'];
  readonly count: number;
  readonly constraints: readonly LabelConstraint[];
  /** From the widest failure domain to the narrowest. */
  readonly locationLabels: readonly string[];
  /** A location label that no two of the replicas may share; empty for none. */
  readonly isolationLevel: string;
}

export interface Fit {
  readonly groups: readonly { readonly rule: PlacementRule; readonly peers: readonly Peer[] }[];
  /** The peers that no rule needs. */
  readonly orphans: readonly Peer[];
}

export const COLUMN_RULE_GROUP = 'tiflash';

export function columnRule({ tableId, start, end, count }: ColumnPlacement): PlacementRule {
  const constraints = [{ key: 'engine', op: 'in', values: ['tiflash'] }] as const;
  const identity = { groupId: COLUMN_RULE_GROUP, id: `table-${tableId}-r` };
  return { ...identity, start, end, role: 'learner', count, constraints, locationLabels: [], isolationLevel: '' };
}

export function allows(rule: PlacementRule, store: Store): boolean {
  if (!isRowStore(store) && (rule.role === 'voter' || !rule.constraints.some(({ key }) => key === 'engine')))
    return false;
  return rule.constraints.every(({ key, op, values }) => {
    const value = store.labels[key];
    if (op === 'exists' || op === 'notExists') return (value !== undefined) === (op === 'exists');
    return values.includes(value) === (op === 'in');
  });
}

/** How far `store` is from `others`. One different zone outweighs any number of different racks. */
export function isolation(rule: PlacementRule, store: Store, others: readonly Store[]): number {
  let score = 0;
  for (const other of others) {
    const level = firstDifference(rule, store, other);
    if (level >= 0) score += 100 ** (rule.locationLabels.length - level);
  }
  return score;
}

export function meetsIsolationLevel(rule: PlacementRule, store: Store, others: readonly Store[]): boolean {
  const required = rule.locationLabels.indexOf(rule.isolationLevel);
  const isApart = (other: Store): boolean => {
    const level = firstDifference(rule, store, other);
    return level >= 0 && level <= required;
  };
  return required < 0 || others.every(isApart);
}

/** A store without a label may be anywhere, so it is not known to differ. */
function firstDifference({ locationLabels }: PlacementRule, left: Store, right: Store): number {
  return locationLabels.findIndex(
    (key) =>
      left.labels[key] !== undefined && right.labels[key] !== undefined && left.labels[key] !== right.labels[key],
  );
}

/** Gives each rule the best of the peers that it allows. `load` breaks ties: the fuller store loses its peer. */
export function fitRules(
  region: Region,
  rules: readonly PlacementRule[],
  stores: ReadonlyMap<StoreId, Store>,
  load: (store: Store) => number,
): Fit {
  let unclaimed = region.peers;
  // A rule with constraints has fewer peers to choose from, so it chooses first.
  const applicable = rules
    .filter((rule) => containsRange(rule, region))
    .sort((left, right) => right.constraints.length - left.constraints.length);
  const groups = applicable.map((rule) => {
    let candidates = unclaimed.flatMap((peer) => {
      const store = stores.get(peer.storeId);
      return store && allows(rule, store) && (rule.role === 'voter' || peer.role === 'learner')
        ? [{ peer, store }]
        : [];
    });
    while (candidates.length > rule.count) {
      const held = candidates.map(({ store }) => store);
      const merit = ({ peer, store }: (typeof candidates)[number]): number[] => [
        Number(isSound(store)),
        Number(store.health === 'connected'),
        Number(peer.role === rule.role),
        isolation(rule, store, held.filter(isSound)),
        -load(store),
      ];
      const worst = candidates.reduce((left, right) => (compareMerit(merit(left), merit(right)) <= 0 ? left : right));
      candidates = candidates.filter((candidate) => candidate !== worst);
    }
    const peers = candidates.map(({ peer }) => peer);
    unclaimed = unclaimed.filter((peer) => !peers.includes(peer));
    return { rule, peers };
  });
  return { groups, orphans: unclaimed };
}

function compareMerit(left: readonly number[], right: readonly number[]): number {
  const position = left.findIndex((value, index) => value !== right[index]);
  return position < 0 ? 0 : left[position] - right[position];
}
