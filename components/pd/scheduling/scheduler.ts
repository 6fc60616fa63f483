/**
 * PD's scheduling loop.
 *
 * Each round takes an `Outlook` of the cluster and asks pure functions for moves: the checkers, which look at one
 * Region at a time and repair it, and the balancers, which look at the stores. Accepted moves run step by step, each
 * step travelling in the reply to a heartbeat. Nothing here is stored: a new PD leader sees a half-finished move as a
 * Region in need of repair.
 */
import type { Bytes } from '../../lib/codec/bytes.ts';
import type { Host } from '../../lib/host/host.ts';
import { counter } from '../../lib/host/metrics.ts';
import type { Order, RegionReport } from '../../lib/protocol/pd-service.ts';
import { type Peer, peerOn, type RegionId, type StoreId, votersOf } from '../../lib/protocol/region.ts';
import { HotRegions } from '../cluster/hot-regions.ts';
import type { Policies } from '../cluster/policies.ts';
import type { KnownRegion, RegionMap } from '../cluster/region-map.ts';
import { isAvailable, isSound, type Store } from '../cluster/store.ts';
import { balanceLeader, balanceRegion, evictLeader } from './balancers.ts';
import { balanceHotRegion } from './hot-balancer.ts';
import { checkMerge } from './merge-checker.ts';
import type { Move, MoveClass } from './move.ts';
import { Outlook } from './outlook.ts';
import { checkReplicas } from './replica-checker.ts';
import { RunningMoves } from './running-moves.ts';
import { StoreLimiter } from './store-limiter.ts';

/** How many Regions each of the three sources of work offers the checkers in a round. */
const CHECKS_PER_ROUND = 256;

type Balancer = readonly [name: string, moveClass: MoveClass, propose: (outlook: Outlook) => Move | undefined];

export const BALANCERS: readonly Balancer[] = [
  ['balance-hot-region-scheduler', 'hot-region', balanceHotRegion],
  ['balance-leader-scheduler', 'leader', balanceLeader],
  ['balance-region-scheduler', 'region', balanceRegion],
];

export interface SchedulerOptions {
  readonly host: Host;
  readonly regions: RegionMap;
  readonly policies: Pick<Policies, 'config' | 'rules' | 'evictedStores' | 'isEnabled'>;
  stores(): Store[];
}

export class Scheduler {
  readonly moves: RunningMoves;
  readonly #options: SchedulerOptions;
  readonly #limiter: StoreLimiter;
  readonly #hot = { read: new HotRegions('read'), write: new HotRegions('write') };
  /** Regions whose shape or peers have changed since the checkers last saw them. */
  readonly #changed = new Set<RegionId>();
  #patrolKey: Bytes = '';
  #outlook: Outlook;

  constructor(options: SchedulerOptions) {
    const { host, regions } = options;
    const ended = counter(host.metrics, {
      name: 'pd_schedule_operators_count',
      help: 'Moves that have ended, by reason and outcome.',
      labelNames: ['type', 'event'],
    });
    this.#options = options;
    this.#limiter = new StoreLimiter(host.clock);
    this.moves = new RunningMoves(host, { regions, successor: (known) => this.#successor(known) }, (move, outcome) => {
      ended.inc({ type: move.reason, event: outcome });
      this.#changed.add(move.subject.region.id);
    });
    this.#outlook = this.survey();
  }

  /** Takes a store's reports, and returns its orders. */
  onHeartbeat(storeId: StoreId, reports: readonly RegionReport[]): Order[] {
    const { host, regions } = this.#options;
    const nowMs = host.clock.monotonicMs();
    for (const report of reports) {
      const { id, epoch } = report.region;
      const before = regions.get(id)?.region.epoch;
      if (!regions.update(report, nowMs)) continue;
      if (before?.version !== epoch.version || before.confVer !== epoch.confVer) this.#changed.add(id);
      this.#hot.read.observe(report, nowMs);
      this.#hot.write.observe(report, nowMs);
    }
    this.#followUp(reports.map(({ region }) => region.id).filter((regionId) => this.moves.of(regionId)));
    return this.moves.ordersFor(storeId);
  }

  survey(): Outlook {
    const { host, regions, policies } = this.#options;
    const nowMs = host.clock.monotonicMs();
    const outlook = new Outlook({
      nowMs,
      regions,
      config: policies.config,
      rules: policies.rules,
      stores: new Map(this.#options.stores().map((store) => [store.id, store])),
      evicted: new Set(policies.evictedStores),
      hot: { read: this.#hot.read.rates(nowMs), write: this.#hot.write.rates(nowMs) },
      isMoving: (regionId) => this.moves.of(regionId) !== undefined,
      isWithinLimit: (store, kind) => this.#limiter.allows(store, kind),
      random: () => host.random.fraction(),
    });
    for (const move of this.moves.all())
      outlook.expect(regions.get(move.subject.region.id) ?? move.subject, move.remaining);
    this.#outlook = outlook;
    return outlook;
  }

  runRound(): void {
    this.moves.ordersFor(undefined);
    this.#cancelHopeless();
    const outlook = this.survey();
    this.#check(this.#dueForCheck(outlook), outlook);
    this.#balance(['evict-leader-scheduler', 'leader', evictLeader]);
    for (const balancer of BALANCERS) if (this.#options.policies.isEnabled(balancer[0])) this.#balance(balancer);
  }

  start(move: Move): void {
    this.moves.start(move);
    this.#outlook.expect(move.subject, move.steps);
    for (const step of move.steps) {
      const store = 'storeId' in step ? this.#outlook.facts.stores.get(step.storeId) : undefined;
      if (store && step.kind === 'add-learner') this.#limiter.charge(store, 'add-peer');
      if (store && step.kind === 'remove-peer') this.#limiter.charge(store, 'remove-peer');
    }
  }

  /** Whether a replica may yet be added to the store. */
  isExpecting(storeId: StoreId): boolean {
    return this.moves
      .all()
      .values()
      .some((move) => move.remaining.some((step) => step.kind === 'add-learner' && step.storeId === storeId));
  }

  #check(regions: readonly KnownRegion[], outlook: Outlook): void {
    for (const known of regions) {
      if (this.moves.of(known.region.id)) continue;
      const move = checkReplicas(known, outlook) ?? checkMerge(known, outlook);
      if (move && this.#hasRoomFor(move.class)) this.start(move);
    }
  }

  /** A Region that needs several moves gets the next as soon as a report ends the last, without waiting for a round. */
  #followUp(movingIds: readonly RegionId[]): void {
    if (movingIds.length === 0) return;
    this.moves.ordersFor(undefined);
    const freed = movingIds.filter((id) => !this.moves.of(id)).flatMap((id) => this.#options.regions.get(id) ?? []);
    if (freed.length > 0) this.#check(freed, this.survey());
  }

  #balance([, moveClass, propose]: Balancer): void {
    while (this.#hasRoomFor(moveClass)) {
      const move = propose(this.#outlook);
      if (!move) return;
      this.start(move);
    }
  }

  #hasRoomFor(moveClass: MoveClass): boolean {
    return (
      moveClass === 'admin' ||
      this.moves.count(moveClass) < this.#outlook.facts.config[`schedule.${moveClass}-schedule-limit`]
    );
  }

  /** The Regions that have just changed, those on unsound stores, and the next stretch of a patrol over them all. */
  #dueForCheck({ facts }: Outlook): KnownRegion[] {
    const { regions, stores, random } = facts;
    const changed = this.#changed.values().take(CHECKS_PER_ROUND).toArray();
    for (const regionId of changed) this.#changed.delete(regionId);
    const endangered = [...stores.values()]
      .filter((store) => !isSound(store))
      .flatMap(({ id }) => regions.on(id).replicas.sample(CHECKS_PER_ROUND, random()));
    const patrolled = regions.scan({ start: this.#patrolKey, end: '' }).take(CHECKS_PER_ROUND).toArray();
    this.#patrolKey = patrolled.at(-1)?.region.end ?? '';
    return [...endangered, ...changed.flatMap((regionId) => regions.get(regionId) ?? []), ...patrolled];
  }

  /** Gives up the moves toward stores that can no longer take them. */
  #cancelHopeless(): void {
    const { stores, evicted } = this.#outlook.facts;
    for (const move of this.moves.all()) {
      const isHopeless = move.remaining.some((step) => {
        if (step.kind === 'transfer-leader')
          return move.class !== 'admin' && (evicted.has(step.storeId) || !isAvailable(stores.get(step.storeId)));
        return step.kind === 'add-learner' && !isAvailable(stores.get(step.storeId));
      });
      if (isHopeless) this.moves.end(move, 'cancelled');
    }
  }

  /** When every other voter's store is leaving too, one of those must do. */
  #successor(known: KnownRegion): Peer | undefined {
    const [best] = this.#outlook.successors(known);
    if (best) return peerOn(known.region, best.id);
    const { stores } = this.#outlook.facts;
    return votersOf(known.region).find(
      ({ storeId }) => storeId !== known.leaderStoreId && stores.get(storeId)?.health === 'connected',
    );
  }
}
