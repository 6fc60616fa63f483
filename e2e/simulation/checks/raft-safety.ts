/** Raft's safety properties, checked at every step of every replica, PD's included. */
import { crc32 } from 'node:zlib';
import type { RaftNode } from '../../../components/lib/raft/node.ts';
import { Replica } from '../../../components/lib/raftstore/replica.ts';
import { check } from '../../workloads/workload.ts';

interface Committed {
  readonly term: number;
  readonly checksum: number;
  /** It was committed in this term or an earlier one. */
  readonly seenInTerm: number;
}

/** What is known of one Raft group. */
export class GroupHistory {
  readonly #name: string;
  readonly #leaders = new Map<number, number>();
  readonly #committed = new Map<number, Committed>();
  readonly #checkedThrough = new WeakMap<RaftNode, number>();

  constructor(name: string) {
    this.#name = name;
  }

  /** Call it before the node's owner applies anything. */
  observe(node: RaftNode): void {
    const { log, term } = node;
    const first = Math.max(this.#checkedThrough.get(node) ?? 0, log.applied) + 1;
    for (const entry of log.slice(first, log.commit, Infinity)) {
      const seen = { term: entry.term, checksum: crc32(entry.data), seenInTerm: term };
      const known = this.#committed.get(entry.index) ?? seen;
      const agrees = known.term === seen.term && known.checksum === seen.checksum;
      check(agrees, () => `state machine safety: ${this.#name} committed two entries at index ${entry.index}`);
      this.#committed.set(entry.index, known);
    }
    this.#checkedThrough.set(node, log.commit);
    // A sole voter leads before its term is on disk, but says nothing until it is.
    if (node.leadership && log.synced >= node.leadership.firstIndex) this.#observeLeader(node);
  }

  #observeLeader({ id, term, log }: RaftNode): void {
    if (this.#leaders.get(term) === id) return;
    check(!this.#leaders.has(term), () => `election safety: ${this.#name} has two leaders in term ${term}`);
    this.#leaders.set(term, id);
    for (const [index, entry] of this.#committed) {
      const isHeld = entry.seenInTerm >= term || index <= log.compacted.index || log.termAt(index) === entry.term;
      check(isHeld, () => `leader completeness: the leader of ${this.#name} in term ${term} lacks entry ${index}`);
    }
  }
}

/** Watches every replica in this process until the returned function is called. */
export function watchRaftSafety(): () => void {
  const groups = new Map<number, GroupHistory>();
  const { advance } = Replica.prototype;
  Replica.prototype.advance = function observedAdvance(this: Replica) {
    const { id } = this.region;
    const group = groups.get(id) ?? new GroupHistory(`Region ${id}`);
    groups.set(id, group);
    group.observe(this.node);
    return advance.call(this);
  };
  return () => {
    Replica.prototype.advance = advance;
  };
}
