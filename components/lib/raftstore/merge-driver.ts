/**
 * A merge is a two-phase commit, and the target's log is its coordinator's log.
 *
 * 1. The target applies `begin-merge`, which pins its epoch.
 * 2. The source applies `prepare-merge`, which freezes it.
 * 3. Once every store has both on its disk, the target applies `commit-merge`. Each store then already holds all of
 *    the source's data, so the merge is one local write.
 *
 * If that takes too long, the target applies `abort-merge`, has the source apply `rollback-merge`, and applies
 * `end-merge`. A source never decides for itself, so the two logs cannot disagree. Each step follows from the
 * Regions' state alone, so a new leader simply carries on.
 */
import { isOlderEpoch, isSameEpoch, peerOn, type Region, type StoreId } from '../protocol/region.ts';
import { Refusal } from '../rpc/rpc.ts';
import type { AdminChange } from './commands.ts';
import type { Replica, ReplicaContext } from './replica.ts';
import type { ReplicaSet } from './replica-set.ts';

const PREPARE_TIMEOUT_MS = 3000;
const CALL_TIMEOUT_MS = 1000;

export class MergeDriver {
  readonly #context: ReplicaContext;
  readonly #replicas: ReplicaSet;
  readonly #storeId: StoreId;
  readonly #stepping = new WeakSet<Replica>();
  readonly #startedAtMs = new WeakMap<Region, number>();

  constructor(context: ReplicaContext, replicas: ReplicaSet, storeId: StoreId) {
    this.#context = context;
    this.#replicas = replicas;
    this.#storeId = storeId;
  }

  /** Takes the next step, if `replica` leads the target of a merge. */
  drive(replica: Replica): void {
    if (replica.region.merge?.role !== 'target' || !replica.isLeader || this.#stepping.has(replica)) return;
    this.#stepping.add(replica);
    this.#step(replica).then(
      () => this.#stepping.delete(replica),
      (error) => this.#context.host.abort(error),
    );
  }

  async prepare(target: Region): Promise<boolean> {
    const source = this.#localSource(target);
    if (!source) return false;
    if (source.isLeader && !source.region.merge) {
      await attempt(source, { kind: 'prepare-merge', targetId: target.id, targetVersion: target.epoch.version });
    }
    const localTarget = this.#replicas.get(target.id);
    const hasBegun = localTarget?.region.merge && isSameEpoch(localTarget.region.epoch, target.epoch);
    if (!hasBegun || source.isDestroyed || source.installing || !isFrozenFor(source.region, target)) return false;
    await this.#context.storage.sync();
    return true;
  }

  async rollback(target: Region): Promise<void> {
    const source = this.#localSource(target);
    if (!source?.isLeader) return;
    // Another merge's prepare may be in the log, so the command names the target that it releases the source from.
    await attempt(source, { kind: 'rollback-merge', targetId: target.id });
  }

  async #step(replica: Replica): Promise<void> {
    const { transport, host } = this.#context;
    const { region: target } = replica;
    if (target.merge?.role !== 'target') return;
    const stores = target.peers.map((peer) => peer.storeId);
    if (target.merge.aborted) {
      if (this.#hasMovedOn(target.merge.source)) await attempt(replica, { kind: 'end-merge' }, target);
      else for (const storeId of stores) transport.notify(storeId, 'rollbackMerge', { target });
      return;
    }
    const startedAtMs = this.#startedAtMs.get(target) ?? host.clock.monotonicMs();
    this.#startedAtMs.set(target, startedAtMs);
    const ask = (storeId: StoreId): Promise<boolean> =>
      transport.call(storeId, 'prepareMerge', { target }, CALL_TIMEOUT_MS).catch(() => false);
    const answers = await Promise.all(stores.map(ask));
    if (answers.every(Boolean)) await attempt(replica, { kind: 'commit-merge' }, target);
    else if (host.clock.monotonicMs() - startedAtMs > PREPARE_TIMEOUT_MS)
      await attempt(replica, { kind: 'abort-merge' }, target);
  }

  /** The source's replica here, while it is in the shape that the merge began with. */
  #localSource({ merge }: Region): Replica | undefined {
    if (merge?.role !== 'target') return undefined;
    const source = this.#replicas.get(merge.source.id);
    return source?.isInitialized && isSameEpoch(source.region.epoch, merge.source.epoch) ? source : undefined;
  }

  /** Whether the source can no longer be frozen for this merge: it has left that epoch, or is sure to as a target. */
  #hasMovedOn(source: Region): boolean {
    const local = this.#replicas.get(source.id);
    if (local?.isInitialized && isOlderEpoch(source.epoch, local.region.epoch)) return true;
    if (local?.region.merge?.role === 'target' && isSameEpoch(source.epoch, local.region.epoch)) return true;
    return this.#context.storage.isBuried(source.id, peerOn(source, this.#storeId)?.id ?? 0);
  }
}

function isFrozenFor({ merge }: Region, target: Region): boolean {
  return merge?.role === 'source' && merge.targetId === target.id && merge.targetVersion === target.epoch.version;
}

/** A refusal only means that the state has moved on, or that a later tick must try again. */
async function attempt(replica: Replica, change: AdminChange, basis: Region = replica.region): Promise<void> {
  try {
    await replica.change(change, basis.epoch);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
}
