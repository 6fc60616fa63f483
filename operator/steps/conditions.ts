/** The four conditions: whether the cluster is Ready, and the steps' notes sorted by level. */
import type { TidbCluster } from '../api/cluster.ts';
import { COMPONENTS, type Component } from '../api/spec.ts';
import type { Condition } from '../api/status.ts';
import { timestamp } from '../api/units.ts';
import type { Note } from './outcome.ts';
import { describeSlot } from './slot.ts';
import { type Group, isOutdated, staying, type View } from './view.ts';

export interface Verdict {
  readonly type: 'Ready' | 'Progressing' | 'Degraded' | 'SpecAccepted';
  readonly holds: boolean;
  readonly reason: string;
  readonly message: string;
}

/** In upstream's order. */
const UNHEALTHY_REASONS: readonly (readonly [Component, string])[] = [
  ['pd', 'PDUnhealthy'],
  ['tikv', 'TiKVStoreNotUp'],
  ['tidb', 'TiDBUnhealthy'],
  ['tiflash', 'TiFlashStoreNotUp'],
];

const MAX_NOTES = 8;

export function isScaling(group: Group): boolean {
  return group.replicas !== group.target || group.slots.slice(group.replicas).some(({ pod }) => pod);
}

export function isUpgrading(group: Group): boolean {
  return staying(group).some(({ pod }) => isOutdated(group, pod));
}

function readiness({ groups }: View): Verdict {
  const changing = COMPONENTS.filter((component) => isScaling(groups[component]) || isUpgrading(groups[component]));
  if (changing.length > 0) {
    const message = `Not yet as specified: ${changing.join(', ')}`;
    return { type: 'Ready', holds: false, reason: 'StatefulSetNotUpToDate', message };
  }
  for (const [component, reason] of UNHEALTHY_REASONS) {
    const unwell = staying(groups[component]).filter((slot) => !slot.healthy);
    const message = unwell.slice(0, MAX_NOTES).map(describeSlot).join('; ');
    if (unwell.length > 0) return { type: 'Ready', holds: false, reason, message };
  }
  return { type: 'Ready', holds: true, reason: 'Ready', message: 'Every member and store is healthy' };
}

function summarize(notes: readonly Note[], level: Note['level']): { reason: string; message: string } | undefined {
  const chosen = notes.filter((note) => note.level === level);
  const texts = new Set(chosen.map(({ message, detail }) => (detail ? `${message}: ${detail}` : message)));
  return chosen[0] && { reason: chosen[0].reason, message: [...texts].slice(0, MAX_NOTES).join('. ') };
}

export function verdicts(view: View, notes: readonly Note[]): Verdict[] {
  const { ignored } = view.blueprint;
  const ready = readiness(view);
  const activity =
    summarize(notes, 'progress') ?? (ready.holds ? undefined : { reason: 'Waiting', message: ready.message });
  const trouble = summarize(notes, 'alarm');
  const refusal = summarize(notes, 'refusal');
  const accepted = { reason: 'Accepted', message: ignored.length > 0 ? `Ignored: ${ignored.join(', ')}` : '' };
  return [
    ready,
    { type: 'Progressing', holds: activity !== undefined, ...(activity ?? { reason: 'Settled', message: '' }) },
    { type: 'Degraded', holds: trouble !== undefined, ...(trouble ?? { reason: 'NoFault', message: '' }) },
    { type: 'SpecAccepted', holds: refusal === undefined, ...(refusal ?? accepted) },
  ];
}

export function toCondition(cluster: TidbCluster, nowMs: number, { type, holds, reason, message }: Verdict): Condition {
  const status = holds ? 'True' : 'False';
  const previous = cluster.status?.conditions?.find((condition) => condition.type === type);
  const lastTransitionTime = previous?.status === status ? previous.lastTransitionTime : timestamp(nowMs);
  return { type, status, reason, message, observedGeneration: cluster.metadata.generation ?? 0, lastTransitionTime };
}
