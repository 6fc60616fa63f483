import { peerOn, type Region } from '../../lib/protocol/region.ts';
import type { KnownRegion } from '../cluster/region-map.ts';
import { addSteps, type Move, type MoveStep } from './move.ts';
import type { Outlook } from './outlook.ts';
import { needsRepair } from './replica-checker.ts';

/** Merges a small, cold Region into the smaller of its neighbours. */
export function checkMerge(source: KnownRegion, outlook: Outlook): Move | undefined {
  const { config, regions, stores, rules, nowMs } = outlook.facts;
  const maxBytes = config['schedule.max-merge-region-size'] * 2 ** 20;
  const isSettled = (known: KnownRegion): boolean =>
    nowMs - known.splitAtMs >= config['schedule.split-merge-interval'] &&
    !outlook.isHot(known.region.id) &&
    outlook.isAtRest(known) &&
    !needsRepair(known, outlook);
  if (source.sizeBytes >= maxBytes || source.keys > config['schedule.max-merge-region-keys'] || !isSettled(source))
    return undefined;

  const { start, end } = source.region;
  const isOpen = (boundary: string): boolean =>
    boundary !== '' && rules.every((rule) => rule.start !== boundary && rule.end !== boundary);
  const splitBytes = stores.get(source.leaderStoreId)?.stats?.regionSplitBytes ?? 0;
  const [target] = [isOpen(start) && regions.before(start), isOpen(end) && regions.holding(end)]
    .flatMap((known) => known || [])
    .filter((known) => known.sizeBytes + source.sizeBytes <= splitBytes && isSettled(known))
    .sort((left, right) => left.sizeBytes - right.sizeBytes);
  const gather = target && colocateSteps(source.region, target.region);
  return (
    gather && {
      subject: source,
      class: 'merge',
      reason: 'merge-region',
      steps: [...gather, { kind: 'merge', targetId: target.region.id }],
    }
  );
}

/** Puts `source` on the stores of `target`. Nothing if they share a store in different roles. */
export function colocateSteps(source: Region, target: Region): MoveStep[] | undefined {
  if (source.peers.some(({ storeId, role }) => (peerOn(target, storeId)?.role ?? role) !== role)) return undefined;
  const arriving = target.peers.filter(({ storeId }) => !peerOn(source, storeId));
  const leaving = source.peers.filter(({ storeId }) => !peerOn(target, storeId));
  return [
    ...arriving.flatMap(({ storeId, role }) => addSteps(storeId, role)),
    ...leaving.map(({ storeId }): MoveStep => ({ kind: 'remove-peer', storeId })),
  ];
}
