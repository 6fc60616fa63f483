/**
 * Checks one register's history, in which no value is written twice, by Gibbons and Korach's zones.
 *
 * A write and the reads of its value must be neighbours in any linearization. If one of them ended before another
 * began, the register must hold that value for the whole time between. Such spans cannot overlap, and no other
 * value's operations can be confined within one.
 */
import { check, type Outcome } from './workload.ts';

export interface RegisterOperation {
  readonly kind: 'read' | 'write';
  /** Nothing for the state before any write. */
  readonly value: string | undefined;
  readonly startedAt: number;
  endedAt: number;
  outcome: Outcome;
}

interface Zone {
  readonly value: string | undefined;
  readonly writtenAt: number;
  firstEnd: number;
  lastStart: number;
}

export function checkLinearizable(key: string, history: readonly RegisterOperation[]): void {
  const zones = new Map<string | undefined, Zone>();
  zones.set(undefined, { value: undefined, writtenAt: -Infinity, firstEnd: -Infinity, lastStart: -Infinity });
  for (const { kind, value, startedAt, endedAt, outcome } of history) {
    if (kind === 'write' && outcome !== 'failed') {
      zones.set(value, { value, writtenAt: startedAt, firstEnd: endedAt, lastStart: startedAt });
    }
  }
  for (const { value, startedAt, endedAt } of history.filter(({ kind }) => kind === 'read')) {
    const zone = zones.get(value);
    check(zone && zone.writtenAt < endedAt, () => `${key} was read as ${value}, which had not been written`);
    zone.firstEnd = Math.min(zone.firstEnd, endedAt);
    zone.lastStart = Math.max(zone.lastStart, startedAt);
  }
  // The spans so far are disjoint, so only the last that opened before a zone's last start can clash with it.
  const spans: Zone[] = [];
  for (const zone of [...zones.values()].sort((left, right) => left.firstEnd - right.firstEnd)) {
    const rival = spans.findLast((span) => span.firstEnd < zone.lastStart);
    const describe = () => `${key} is not linearizable: ${JSON.stringify(zone)} falls within ${JSON.stringify(rival)}`;
    check(!rival || rival.lastStart < zone.firstEnd, describe);
    if (zone.firstEnd < zone.lastStart) spans.push(zone);
  }
}
