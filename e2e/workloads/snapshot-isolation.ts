/**
 * Checks a list-append history for snapshot isolation, by searching for a cycle.
 *
 * Each transaction is two events, its snapshot and then its commit. What it read from, or appended after, committed
 * before its snapshot; what it failed to see committed after. So did whatever was acknowledged before it began. The
 * history is allowed exactly if some order of the events satisfies all of that.
 */
import { Anomaly, check, type Outcome } from './workload.ts';

export type AppendStep =
  | { readonly kind: 'read'; readonly key: string; readonly list: readonly number[] }
  | { readonly kind: 'append'; readonly key: string; readonly element: number };

export interface AppendTransaction {
  readonly startedAt: number;
  endedAt: number;
  outcome: Outcome;
  readonly steps: AppendStep[];
}

type Lists = ReadonlyMap<string, readonly number[]>;

class Event {
  readonly successors: Event[] = [];
  readonly label: () => string;

  constructor(label: () => string) {
    this.label = label;
  }
}

/** `final` holds every list as it stood after the last transaction. */
export function checkSnapshotIsolation(history: readonly AppendTransaction[], final: Lists): void {
  const committed = committedIn(history, final);
  const nodes = committed.map((transaction) => {
    const snapshot = new Event(() => `the snapshot of ${JSON.stringify(transaction)}`);
    const commit = new Event(() => `the commit of ${JSON.stringify(transaction)}`);
    snapshot.successors.push(commit);
    return { transaction, snapshot, commit };
  });
  const writers = new Map(nodes.flatMap((node) => appendsOf(node.transaction).map(({ element }) => [element, node])));
  for (const node of nodes) {
    const appended = new Map<string, number>();
    for (const step of node.transaction.steps) {
      const order = final.get(step.key) ?? [];
      if (step.kind === 'append') appended.set(step.key, step.element);
      else checkRead(step, order, appended.get(step.key));
      const seen = step.kind === 'read' ? step.list.length : order.indexOf(step.element);
      const [earlier, later] = [writers.get(order[seen - 1]), writers.get(order[seen])];
      if (earlier !== node) earlier?.commit.successors.push(node.snapshot);
      if (later && later !== node) node.snapshot.successors.push(later.commit);
    }
  }
  const moments = nodes
    .flatMap((node) => [node.transaction.startedAt, node.transaction.endedAt].map((time) => ({ time, node })))
    .filter(({ time }) => time < Infinity)
    .sort((left, right) => left.time - right.time);
  let previous: Event | undefined;
  for (const { time, node } of moments) {
    const moment = new Event(() => '');
    previous?.successors.push(moment);
    if (time === node.transaction.startedAt) moment.successors.push(node.snapshot);
    else node.commit.successors.push(moment);
    previous = moment;
  }
  checkAcyclic(nodes.map(({ snapshot }) => snapshot));
}

function appendsOf({ steps }: AppendTransaction): Extract<AppendStep, { kind: 'append' }>[] {
  return steps.filter((step) => step.kind === 'append');
}

/** Those acknowledged, and those without an answer whose appends are there. Each is there whole or not at all. */
function committedIn(history: readonly AppendTransaction[], final: Lists): AppendTransaction[] {
  const unclaimed = new Set<number>();
  for (const [key, list] of final) {
    check(new Set(list).size === list.length, () => `${key} holds an element twice: ${list}`);
    for (const element of list) unclaimed.add(element);
  }
  const committed = history.filter((transaction) => {
    const appends = appendsOf(transaction);
    const present = appends.filter(({ key, element }) => final.get(key)?.includes(element));
    const fault = (what: string) => () => `${what}: ${JSON.stringify(transaction)} left ${JSON.stringify(present)}`;
    if (transaction.outcome === 'ok') check(present.length === appends.length, fault('an acknowledged write is lost'));
    if (transaction.outcome === 'failed') check(present.length === 0, fault('a failed transaction committed'));
    check(present.length === 0 || present.length === appends.length, fault('a transaction committed in part'));
    for (const { element } of present) unclaimed.delete(element);
    return transaction.outcome === 'ok' || present.length > 0;
  });
  check(unclaimed.size === 0, () => `nobody appended ${[...unclaimed]}`);
  return committed;
}

function checkRead(
  read: Extract<AppendStep, { kind: 'read' }>,
  order: readonly number[],
  own: number | undefined,
): void {
  const isPrefix = read.list.every((element, position) => order[position] === element);
  check(isPrefix, () => `${read.key} was read as [${read.list}], but ended as [${order}]`);
  check(own === undefined || read.list.at(-1) === own, () => `a transaction missed its own append to ${read.key}`);
}

/** Depth first with a stack of its own, since a real history is deeper than the call stack. */
function checkAcyclic(roots: readonly Event[]): void {
  const state = new Map<Event, 'open' | 'done'>();
  for (const root of roots) {
    const path = state.has(root) ? [] : [{ event: root, next: 0 }];
    while (path.length > 0) {
      const top = path[path.length - 1];
      const successor = top.event.successors[top.next++];
      state.set(top.event, successor ? 'open' : 'done');
      if (!successor) path.pop();
      else if (!state.has(successor)) path.push({ event: successor, next: 0 });
      else if (state.get(successor) === 'open') {
        const cycle = path.slice(path.findIndex(({ event }) => event === successor)).map(({ event }) => event.label());
        throw new Anomaly(
          `snapshot isolation is broken by a cycle:\n  ${cycle.filter(Boolean).slice(0, 12).join('\n  ')}`,
        );
      }
    }
  }
}
