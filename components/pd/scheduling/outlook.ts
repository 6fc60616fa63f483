import { containsRange } from '../../lib/codec/bytes.ts';
import { type Peer, peerOn, type RegionId, type StoreId, votersOf } from '../../lib/protocol/region.ts';
import type { ClusterConfig } from '../cluster/cluster-config.ts';
import type { HotKind } from '../cluster/hot-regions.ts';
import {
  allows,
  type Fit,
  fitRules,
  isolation,
  meetsIsolationLevel,
  type PlacementRule,
} from '../cluster/placement.ts';
import { type KnownRegion, type RegionMap, weightOf } from '../cluster/region-map.ts';
import { isAvailable, isSound, type Store } from '../cluster/store.ts';
import type { MoveStep } from './move.ts';

/** Below this share of free space, a store counts as fuller than its data alone makes it. */
const COMFORTABLE_FREE_SHARE = 0.3;

export interface Facts {
  readonly nowMs: number;
  readonly config: ClusterConfig;
  readonly rules: readonly PlacementRule[];
  readonly stores: ReadonlyMap<StoreId, Store>;
  readonly regions: RegionMap;
  readonly evicted: ReadonlySet<StoreId>;
  /** Bytes a second, by Region. */
  readonly hot: Readonly<Record<HotKind, ReadonlyMap<RegionId, number>>>;
  isMoving(regionId: RegionId): boolean;
  isWithinLimit(store: Store, kind: keyof Store['limits']): boolean;
  random(): number;
}

/** The cluster as it will be once the running moves have ended. Checkers and schedulers decide from this alone. */
export class Outlook {
  readonly facts: Facts;
  readonly #shifts = new Map<StoreId, { bytes: number; leaders: number; arriving: number }>();

  constructor(facts: Facts) {
    this.facts = facts;
  }

  /** Counts the effect of steps that are still to come. */
  expect(known: KnownRegion, steps: readonly MoveStep[]): void {
    let leaderLeaves = false;
    for (const step of steps) {
      if (step.kind === 'split' || step.kind === 'merge') continue;
      const shift = this.#shift(step.storeId);
      const isThere = peerOn(known.region, step.storeId) !== undefined;
      if (step.kind === 'add-learner') shift.arriving++;
      if (step.kind === 'add-learner' && !isThere) shift.bytes += weightOf(known);
      if (step.kind === 'remove-peer' && isThere) shift.bytes -= weightOf(known);
      if (step.kind === 'transfer-leader') shift.leaders++;
      leaderLeaves ||=
        step.kind === 'transfer-leader' || (step.kind === 'remove-peer' && step.storeId === known.leaderStoreId);
    }
    if (leaderLeaves) this.#shift(known.leaderStoreId).leaders--;
  }

  /** With `extraBytes` more than it is going to hold. */
  regionScore(store: Store, extraBytes = 0): number {
    const bytes = this.facts.regions.on(store.id).replicas.weightBytes + this.#shift(store.id).bytes + extraBytes;
    const freeShare = store.stats ? store.stats.availableBytes / store.stats.capacityBytes : 1;
    return (bytes / store.regionWeight) * Math.max(1, COMFORTABLE_FREE_SHARE / Math.max(freeShare, 0.001));
  }

  leaderScore(store: Store, extraLeaders = 0): number {
    return (
      (this.facts.regions.on(store.id).leaders.count + this.#shift(store.id).leaders + extraLeaders) /
      store.leaderWeight
    );
  }

  isHot(regionId: RegionId): boolean {
    return this.facts.hot.read.has(regionId) || this.facts.hot.write.has(regionId);
  }

  /** Nothing is wrong with the Region or under way in it, so it may be moved for the sake of balance. */
  isAtRest({ region, pendingPeerIds }: KnownRegion): boolean {
    const isHealthy = region.peers.every(({ storeId }) => isAvailable(this.facts.stores.get(storeId)));
    return isHealthy && pendingPeerIds.length === 0 && !region.merge && !this.facts.isMoving(region.id);
  }

  fit({ region }: KnownRegion): Fit {
    return fitRules(region, this.facts.rules, this.facts.stores, (store) => this.regionScore(store));
  }

  rulesFor({ region }: KnownRegion): PlacementRule[] {
    return this.facts.rules.filter((rule) => containsRange(rule, region));
  }

  storesOf(peers: readonly Peer[]): Store[] {
    return peers.flatMap(({ storeId }) => this.facts.stores.get(storeId) ?? []);
  }

  /**
   * The stores that would be best isolated from `companions`, emptiest first. A store that is merely busy still sets
   * the standard: it is better to wait for it than to place a replica badly.
   */
  destinations({ region }: KnownRegion, rule: PlacementRule, companions: readonly Store[], minIsolation = 0): Store[] {
    const eligible = [...this.facts.stores.values()].filter(
      (store) =>
        isSound(store) &&
        !store.stats?.diskFull &&
        !peerOn(region, store.id) &&
        allows(rule, store) &&
        meetsIsolationLevel(rule, store, companions),
    );
    const best = Math.max(minIsolation, ...eligible.map((store) => isolation(rule, store, companions)));
    const ready = eligible.filter((store) => isolation(rule, store, companions) === best && this.canReceive(store));
    return ready.sort((left, right) => this.regionScore(left) - this.regionScore(right));
  }

  /** Where `peer` could go without the Region's placement getting worse. */
  alternativesTo(known: KnownRegion, peer: Peer): Store[] {
    const { groups, orphans } = this.fit(known);
    const group = groups.find(({ peers }) => peers.includes(peer));
    const [current] = this.storesOf([peer]);
    if (!group || orphans.length > 0 || group.peers.length < group.rule.count) return [];
    const companions = this.storesOf(group.peers.filter((other) => other !== peer));
    return this.destinations(known, group.rule, companions, isolation(group.rule, current, companions));
  }

  canReceive(store: Store): boolean {
    const hasRoom = this.#shift(store.id).arriving < this.facts.config['schedule.max-snapshot-count'];
    return isAvailable(store) && hasRoom && this.facts.isWithinLimit(store, 'add-peer');
  }

  /** The stores that could take over as leader, those with the fewest leaders first. */
  successors({ region, leaderStoreId, pendingPeerIds }: KnownRegion): Store[] {
    const able = votersOf(region).filter(
      ({ id, storeId }) => storeId !== leaderStoreId && !pendingPeerIds.includes(id),
    );
    const willing = this.storesOf(able).filter((store) => isAvailable(store) && !this.facts.evicted.has(store.id));
    return willing.sort((left, right) => this.leaderScore(left) - this.leaderScore(right));
  }

  #shift(storeId: StoreId): { bytes: number; leaders: number; arriving: number } {
    let shift = this.#shifts.get(storeId);
    if (!shift) {
      shift = { bytes: 0, leaders: 0, arriving: 0 };
      this.#shifts.set(storeId, shift);
    }
    return shift;
  }
}
