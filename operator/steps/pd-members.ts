/** Adding, removing and replacing PD members, one at a time and never at the quorum's expense. */
import { MINUTE_MS, timestamp } from '../api/units.ts';
import { createdMs, isTerminating } from '../kubernetes/objects.ts';
import { hasStarted, isReady } from '../kubernetes/pods.ts';
import type { Member } from '../pd/state.ts';
import { annotation } from '../resources/names.ts';
import { isBootstrapped } from './bootstrap.ts';
import { unhealthySinceMs } from './failover.ts';
import { annotate, type Outcome, progress, resize, tellPd, wait } from './outcome.ts';
import { PROOF_MS } from './replace-stores.ts';
import { mayRegister } from './scale-stores.ts';
import { cover, describeSlot, type Slot } from './slot.ts';
import { mayHoldMember } from './stateful-set.ts';
import { type Group, staying, type View } from './view.ts';
import { clearSlot, replaceVolumes } from './volumes.ts';

/** How long an empty volume is given to join once its predecessor's name is free. */
const REJOIN_MS = 2 * MINUTE_MS;

export function handOverLeadership({ pd }: View, group: Group, slot: Slot, reason: string): Outcome | undefined {
  const successor = group.slots.find((other) => other !== slot && other.healthy);
  if (pd?.leader !== slot.name || !successor) return undefined;
  const transfer = tellPd({ kind: 'transferLeader', memberName: successor.name });
  return progress(reason, `Moving PD's leadership from ${slot.name} to ${successor.name}`, transfer);
}

function removeMember(view: View, group: Group, slot: Slot, member: Member, reason: string): Outcome {
  const others = group.slots.filter((other) => other !== slot && other.member);
  const remaining = (view.pd?.members.length ?? 0) - 1;
  if (others.filter((other) => other.healthy).length <= remaining / 2) {
    const unwell = others.filter((other) => !other.healthy).map(describeSlot);
    return wait(reason, `Removing ${slot.name} now would leave PD without a quorum`, unwell.join('; '));
  }
  const removingSince = timestamp(view.nowMs);
  const mark = slot.volume ? [annotate('PersistentVolumeClaim', slot.volume, { removingSince })] : [];
  const removal = tellPd({ kind: 'removeMember', memberId: member.id });
  return (
    handOverLeadership(view, group, slot, reason) ?? progress(reason, `Removing member ${slot.name}`, ...mark, removal)
  );
}

/** Without a quorum PD cannot say who its members are, so every volume that may hold one gets a pod. */
export function restoreQuorum({ pd }: View, { statefulSet, slots, replicas }: Group): Outcome | undefined {
  const size = cover(slots, mayHoldMember);
  if (pd || !statefulSet || replicas >= size) return undefined;
  return progress('ScalingOut', `Starting ${size} PD pods, as the quorum may need them`, resize(statefulSet, size));
}

function hasLostItsVolume(view: View, slot: Slot): boolean {
  const { pod, volume } = slot;
  if (!pod || !volume || annotation(volume, 'memberId')) return false;
  // A member that has just joined on this volume is unhealthy too, until it has caught up.
  const sinceMs = Math.max(createdMs(volume), unhealthySinceMs(view, slot) ?? view.nowMs);
  return hasStarted(pod) && !isReady(pod) && view.nowMs - sinceMs >= PROOF_MS;
}

/** A member that cannot return must go before a replacement joins: with it counted, the quorum would be larger. */
export function removeDeadMembers(view: View, group: Group): Outcome | undefined {
  for (const slot of group.slots) {
    const { member } = slot;
    if (!member || member.healthy) continue;
    const hasNoPod = slot.ordinal >= group.replicas;
    if (hasNoPod || group.failures[slot.name]?.memberID === member.id || hasLostItsVolume(view, slot)) {
      return removeMember(view, group, slot, member, 'ReplacingMember');
    }
  }
  return undefined;
}

/** A removed member's data can never join again. All that it held is on the quorum that has just answered. */
export function replaceRemovedMembers(view: View, group: Group): Outcome[] {
  if (!view.pd) return [];
  const isSpent = ({ member, volume }: Slot) => {
    if (member || !volume) return false;
    if (annotation(volume, 'memberId') || annotation(volume, 'retired') || isTerminating(volume)) return true;
    // The volume was either empty, and then has joined by now, or that of a member which was never seen healthy.
    return view.nowMs - Date.parse(annotation(volume, 'removingSince') ?? '') >= REJOIN_MS;
  };
  return staying(group)
    .filter(isSpent)
    .map((slot) => replaceVolumes(view, slot, 'its member was removed'));
}

export function scaleOutPd(view: View, group: Group): Outcome | undefined {
  const { statefulSet, slots, replicas, target, failures } = group;
  if (!statefulSet || replicas >= target) return undefined;
  const next = slots[replicas];
  if (!isBootstrapped(view)) return wait('ScalingOut', `${next.name} waits for PD`);
  const unwell = staying(group).find((slot) => !slot.healthy && (slot.member || !failures[slot.name]));
  if (unwell) return wait('ScalingOut', `${next.name} waits for the other members`, describeSlot(unwell));
  const obstacle = next.member ? undefined : clearSlot(view, next);
  return obstacle ?? progress('ScalingOut', `Adding ${next.name}`, resize(statefulSet, replicas + 1));
}

export function scaleInPd(view: View, group: Group): Outcome | undefined {
  const { statefulSet, slots, replicas, target } = group;
  if (!statefulSet || replicas <= target) return undefined;
  const top = slots[replicas - 1];
  if (!view.pd) return wait('ScalingIn', `Removing ${top.name} waits for PD`);
  if (top.member) return removeMember(view, group, top, top.member, 'ScalingIn');
  if (!annotation(top.volume, 'memberId') && !annotation(top.volume, 'removingSince') && mayRegister(view, top)) {
    return wait('ScalingIn', `Waiting for ${top.name} to join, so that it can be removed through PD`);
  }
  return progress('ScalingIn', `Removing ${top.name}, which is not a member`, resize(statefulSet, replicas - 1));
}
