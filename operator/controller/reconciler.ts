/**
 * One pass over one cluster: observe, plan, act, report.
 *
 * The caches only decide whether there is anything to do. If there is, the cluster is read again from the API server
 * and planned again, so no action ever rests on a stale cache, and a settled cluster costs the API server nothing.
 */
import type { Logger } from '../../components/lib/host/host.ts';
import { API_VERSION, SpecError, type TidbCluster } from '../api/cluster.ts';
import { timestamp } from '../api/units.ts';
import { ApiError, type Cache, type ClusterKey, isContention, keyText } from '../kubernetes/client.ts';
import { isTerminating, type Parts } from '../kubernetes/objects.ts';
import type { PdClient, PdTransport } from '../pd/client.ts';
import { type Blueprint, drawBlueprint } from '../resources/blueprint.ts';
import { digest, type Image } from '../resources/context.ts';
import { MANAGER } from '../resources/names.ts';
import type { Action, Note, Outcome } from '../steps/outcome.ts';
import { plan } from '../steps/plan.ts';
import { invalidSpecStatus, nextStatus } from '../steps/status.ts';
import { type View, viewOf } from '../steps/view.ts';
import { readParts, readPd, withUserSecrets } from './observe.ts';
import { describeAction, type Hands, perform } from './perform.ts';
import { writeStatus } from './write-status.ts';

export interface Environment extends Omit<Hands, 'pd'> {
  readonly cache: Cache;
  readonly pdTransport: PdTransport;
  readonly image: Image;
  readonly nowMs: () => number;
  readonly countCall: (kind: Action['kind'], outcome: 'done' | 'contended' | 'failed') => void;
  readonly log: Logger;
}

/** How a pass ended, which decides when the next one runs. */
export type PassResult = 'gone' | 'settled' | 'waiting' | 'acted' | 'failed';

interface Plan {
  readonly view: View;
  readonly outcomes: readonly Outcome[];
  readonly pd?: PdClient;
}

/** Kept only to save work and repeated Events. Nothing is lost with it. */
interface Memo {
  readonly uid: string;
  readonly generation?: number;
  readonly blueprint: Blueprint | SpecError;
  announced: ReadonlySet<string>;
}

function hasActions({ outcomes }: Plan): boolean {
  return outcomes.some(({ actions }) => actions.length > 0);
}

export class Reconciler {
  readonly #environment: Environment;
  readonly #memos = new Map<string, Memo>();

  constructor(environment: Environment) {
    this.#environment = environment;
  }

  async reconcile(key: ClusterKey): Promise<PassResult> {
    const { cache, kubernetes } = this.#environment;
    const cached = cache.cluster(key);
    if (!cached) return this.#forget(key);

    // After an edit there is surely something to do.
    if (cached.metadata.generation === cached.status?.observedGeneration && !isTerminating(cached)) {
      const { blueprint } = this.#memo(key, cached);
      const glance = blueprint instanceof SpecError ? undefined : await this.#plan(cached, blueprint, cache.parts(key));
      if (glance && !hasActions(glance)) return this.#carryOut(key, glance);
    }

    const cluster = await kubernetes.get<TidbCluster>({ kind: 'TidbCluster', ...key });
    if (!cluster || isTerminating(cluster)) return this.#forget(key);
    const { blueprint } = this.#memo(key, cluster);
    if (blueprint instanceof SpecError) return this.#refuse(key, cluster, blueprint);
    return this.#carryOut(key, await this.#plan(cluster, blueprint, await readParts(kubernetes, key)));
  }

  #forget(key: ClusterKey): PassResult {
    this.#memos.delete(keyText(key));
    return 'gone';
  }

  #memo(key: ClusterKey, { metadata: { uid, generation }, spec }: TidbCluster): Memo {
    const known = this.#memos.get(keyText(key));
    if (known?.uid === uid && known.generation === generation) return known;
    const identity = { apiVersion: API_VERSION, kind: 'TidbCluster', name: key.name, uid };
    const owner = { ...identity, controller: true, blockOwnerDeletion: true };
    let blueprint: Blueprint | SpecError;
    try {
      blueprint = drawBlueprint(key, spec, this.#environment.image, owner);
    } catch (error) {
      if (!(error instanceof SpecError)) throw error;
      blueprint = error;
    }
    const memo = { uid, generation, blueprint, announced: known?.uid === uid ? known.announced : new Set<string>() };
    this.#memos.set(keyText(key), memo);
    return memo;
  }

  async #plan(cluster: TidbCluster, blueprint: Blueprint, labelled: Parts): Promise<Plan> {
    const { kubernetes, pdTransport, cache, nowMs } = this.#environment;
    const parts = await withUserSecrets(kubernetes, blueprint, labelled);
    const { reading, client } = await readPd(pdTransport, cluster, blueprint, parts);
    const view = viewOf({ nowMs: nowMs(), cluster, blueprint, parts, surroundings: cache, reading });
    return { view, outcomes: plan(view), pd: client };
  }

  async #carryOut(key: ClusterKey, planned: Plan): Promise<PassResult> {
    const { view, outcomes, pd } = planned;
    const notes: Note[] = [];
    for (const outcome of outcomes) {
      const note = await this.#attempt(key, outcome, pd);
      if (note) notes.push(note);
    }
    const status = nextStatus(view, notes);
    // If the resource has changed meanwhile, the status may rest on old failure records.
    const isCurrent = await writeStatus(this.#environment.kubernetes, 'TidbCluster', view.cluster, status);
    await this.#announce(key, view.cluster, notes);

    if (notes.some(({ reason }) => reason === 'CallFailed')) return 'failed';
    if (hasActions(planned) && !notes.some(({ reason }) => reason === 'DisruptionBudget')) return 'acted';
    const isBusy = status.conditions?.some(({ type, status }) => type === 'Progressing' && status === 'True');
    const hasMemoryChanged = status.clusterID !== view.status.clusterID || notes.some(({ level }) => level === 'alarm');
    return isBusy || hasMemoryChanged || !isCurrent ? 'waiting' : 'settled';
  }

  /** Makes the outcome's calls, and returns what there is to say about them. */
  async #attempt(key: ClusterKey, { actions, note }: Outcome, pd: PdClient | undefined): Promise<Note | undefined> {
    const { log, countCall } = this.#environment;
    for (const action of actions) {
      const fields = { cluster: keyText(key), ...describeAction(action) };
      try {
        await perform(action, { ...this.#environment, pd });
        countCall(action.kind, 'done');
        log.info(fields, note?.message ?? 'updated');
      } catch (error) {
        countCall(action.kind, isContention(error) ? 'contended' : 'failed');
        if (action.kind === 'evict' && error instanceof ApiError && error.statusCode === 429) {
          const message = `The disruption budget does not allow ${action.target.name} to restart now`;
          return { level: 'progress', reason: 'DisruptionBudget', message };
        }
        if (isContention(error)) return note;
        const { message } = error as Error;
        log.warn({ ...fields, error: message }, 'call failed');
        return { level: 'alarm', reason: 'CallFailed', message };
      }
    }
    return note;
  }

  async #refuse(key: ClusterKey, cluster: TidbCluster, { message }: SpecError): Promise<PassResult> {
    const { kubernetes, nowMs } = this.#environment;
    const isCurrent = await writeStatus(
      kubernetes,
      'TidbCluster',
      cluster,
      invalidSpecStatus(cluster, nowMs(), message),
    );
    await this.#announce(key, cluster, [{ level: 'refusal', reason: 'InvalidSpec', message }]);
    return isCurrent ? 'settled' : 'waiting';
  }

  async #announce(key: ClusterKey, cluster: TidbCluster, notes: readonly Note[]): Promise<void> {
    const { kubernetes, nowMs, log } = this.#environment;
    const memo = this.#memo(key, cluster);
    const fresh = new Map(
      notes.filter(({ message }) => !memo.announced.has(message)).map((note) => [note.message, note]),
    );
    memo.announced = new Set(notes.map(({ message }) => message));
    for (const { level, reason, message } of fresh.values()) {
      const event = {
        metadata: { namespace: key.namespace, name: `${key.name}.${digest([nowMs(), message])}` },
        involvedObject: { apiVersion: API_VERSION, kind: 'TidbCluster', ...key, uid: cluster.metadata.uid },
        type: level === 'progress' ? 'Normal' : 'Warning',
        reason,
        message,
        source: { component: MANAGER },
        firstTimestamp: timestamp(nowMs()),
        lastTimestamp: timestamp(nowMs()),
        count: 1,
      };
      await kubernetes.create({ apiVersion: 'v1', kind: 'Event', ...event }).catch((error: Error) => {
        log.warn({ cluster: keyText(key), error: error.message }, 'an Event was not recorded');
      });
    }
  }
}
