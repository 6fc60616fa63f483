/** Moves, which upstream's API calls operators. */
import { z } from 'zod';
import { areAdjacent, type Peer, peerOn, type StoreId, votersOf } from '../../lib/protocol/region.ts';
import type { KnownRegion } from '../cluster/region-map.ts';
import { isAvailable, isRowStore } from '../cluster/store.ts';
import { PdProblem } from '../errors.ts';
import type { Reign } from '../reign.ts';
import { colocateSteps } from '../scheduling/merge-checker.ts';
import { addSteps, describeStep, type MoveStep, replaceSteps } from '../scheduling/move.ts';
import type { RunningMove } from '../scheduling/running-moves.ts';
import { hexKey } from './keys.ts';
import { findRegion } from './region-routes.ts';
import { type ApiRouter, bootstrapped, parseId } from './router.ts';
import type { MoveView } from './views.ts';

const id = z.int().positive();
const moveBody = z.discriminatedUnion('name', [
  z.object({ name: z.literal('transfer-leader'), region_id: id, to_store_id: id }),
  z.object({ name: z.literal('transfer-peer'), region_id: id, from_store_id: id, to_store_id: id }),
  z.object({ name: z.literal(['add-peer', 'add-learner', 'remove-peer']), region_id: id, store_id: id }),
  z.object({
    name: z.literal('split-region'),
    region_id: id,
    policy: z.enum(['scan', 'approximate', 'usekey']).optional(),
    keys: z.array(hexKey).default([]),
  }),
  z.object({ name: z.literal('merge-region'), source_region_id: id, target_region_id: id }),
]);

export function routeMoves(api: ApiRouter): void {
  api.get(
    '/operators',
    bootstrapped(({ reign, query }) => {
      const moves = Array.from(reign.scheduler.moves.all(), viewMove);
      if (query.object !== undefined) return moves;
      return moves.map((move) => `${move.desc} (region:${move.region_id}, steps:[${move.steps.join(', ')}])`);
    }),
  );
  api.post(
    '/operators',
    bootstrapped(({ reign, body }) => {
      const request = body(moveBody);
      const subject = findRegion(reign, 'region_id' in request ? request.region_id : request.source_region_id);
      const steps = stepsFor(reign, subject, request);
      reign.scheduler.start({ subject, class: 'admin', reason: `admin-${request.name}`, steps });
      return 'The operator is created.';
    }),
  );
  api.delete(
    '/operators/:id',
    bootstrapped(({ reign: { scheduler }, params }) => {
      const move = scheduler.moves.of(parseId(params.id, 'Region'));
      if (!move) throw new PdProblem('not-found', `Region ${params.id} has no operator`);
      scheduler.moves.end(move, 'cancelled');
      return 'The pending operator is canceled.';
    }),
  );
}

export function viewMove(move: RunningMove): MoveView {
  return {
    desc: move.reason,
    region_id: move.subject.region.id,
    kind: move.class,
    steps: move.steps.map(describeStep),
    current_step: move.steps.length - move.remaining.length,
    create_time: new Date(move.startedAtMs).toISOString(),
  };
}

function stepsFor(reign: Reign, { region }: KnownRegion, request: z.infer<typeof moveBody>): MoveStep[] {
  const present = (storeId: StoreId): Peer =>
    peerOn(region, storeId) ?? refuse(`Region ${region.id} has no peer on store ${storeId}`);
  const vacant = (storeId: StoreId, role: Peer['role']): StoreId => {
    const store = reign.stores.get(storeId);
    if (peerOn(region, storeId)) refuse(`Region ${region.id} already has a peer on store ${storeId}`);
    if (!isAvailable(store)) refuse(`store ${storeId} is not Up`);
    if (role === 'voter' && !isRowStore(store)) refuse(`store ${storeId} is a column store, and holds only learners`);
    return storeId;
  };
  switch (request.name) {
    case 'transfer-leader':
      if (present(request.to_store_id).role !== 'voter') refuse('a learner cannot lead');
      return [{ kind: 'transfer-leader', storeId: request.to_store_id }];
    case 'transfer-peer': {
      const peer = present(request.from_store_id);
      return replaceSteps(peer, vacant(request.to_store_id, peer.role));
    }
    case 'add-peer':
      return addSteps(vacant(request.store_id, 'voter'), 'voter');
    case 'add-learner':
      return addSteps(vacant(request.store_id, 'learner'), 'learner');
    case 'remove-peer':
      if (present(request.store_id).role === 'voter' && votersOf(region).length === 1) refuse('it is the only voter');
      return [{ kind: 'remove-peer', storeId: request.store_id }];
    case 'split-region':
      return [{ kind: 'split', keys: request.keys }];
    case 'merge-region': {
      const { region: target } = findRegion(reign, request.target_region_id);
      if (!areAdjacent(region, target)) refuse('the Regions are not adjacent');
      const gather = colocateSteps(region, target) ?? refuse('the Regions share a store in different roles');
      return [...gather, { kind: 'merge', targetId: target.id }];
    }
  }
}

function refuse(message: string): never {
  throw new PdProblem('invalid', message);
}
