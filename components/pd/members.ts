import type { Host } from '../lib/host/host.ts';
import { waitUntil } from '../lib/host/time.ts';
import type { PdMember } from '../lib/protocol/pd-service.ts';
import { peerOn, votersOf } from '../lib/protocol/region.ts';
import { keepsQuorum, needsSnapshot } from '../lib/raftstore/leader-policy.ts';
import type { Liveness } from '../lib/raftstore/liveness.ts';
import type { Replica } from '../lib/raftstore/replica.ts';
import { PdProblem } from './errors.ts';
import type { Ledger } from './ledger.ts';
import type { Changes, Metadata } from './metadata.ts';

const MEMBERS = 'member/';
const REMOVED = 'removed-member/';
const CHANGE_TIMEOUT_MS = 3000;

export function listMembers(metadata: Metadata): PdMember[] {
  return metadata.values<PdMember>(MEMBERS).sort((left, right) => (left.name < right.name ? -1 : 1));
}

export function findMember(metadata: Metadata, id: number): PdMember | undefined {
  return metadata.get<PdMember>(MEMBERS + id);
}

/** A member that is being removed must stay within reach, since its removal may need its vote. */
export function findPeer(metadata: Metadata, id: number): PdMember | undefined {
  return findMember(metadata, id) ?? metadata.get<PdMember>(REMOVED + id);
}

export function memberRecord(member: PdMember): Changes {
  return { [MEMBERS + member.id]: member };
}

/** PD's own membership. The records say who should be a member; `reconcile` brings the Raft group to match. */
export class Members {
  readonly #host: Host;
  readonly #ledger: Ledger;
  readonly #replica: Replica;
  readonly #liveness: Liveness;

  constructor(host: Host, ledger: Ledger, replica: Replica, liveness: Liveness) {
    this.#host = host;
    this.#ledger = ledger;
    this.#replica = replica;
    this.#liveness = liveness;
  }

  /** Also how a member that restarts updates its addresses. */
  join(member: PdMember): Promise<void> {
    const { metadata } = this.#ledger;
    return this.#ledger.update(() => {
      if (metadata.get(REMOVED + member.id)) {
        // Until the Raft group has let it go, its vote may be needed for just that.
        const problem = peerOn(this.#replica.region, member.id) ? 'conflict' : 'gone';
        throw new PdProblem(problem, `the member ${member.name} has been removed from the cluster`);
      }
      if (listMembers(metadata).some(({ id, name }) => name === member.name && id !== member.id)) {
        throw new PdProblem(
          'conflict',
          `a member named ${member.name} exists; if its data is lost, delete that member first`,
        );
      }
      return memberRecord(member);
    });
  }

  /** Once this succeeds, the member's process is not needed. A leader first hands over, and then refuses as a follower. */
  async remove(member: PdMember): Promise<void> {
    const { id, name } = member;
    const replica = this.#replica;
    const ledger = this.#ledger;
    const checkQuorum = (): void => {
      const peers = replica.region.peers.filter((peer) => peer.id !== id && findMember(ledger.metadata, peer.id));
      if (!keepsQuorum(replica.node, { ...replica.region, peers }, this.#liveness)) {
        throw new PdProblem('invalid', `removing ${name} would leave PD without a working quorum`);
      }
    };
    checkQuorum();
    if (id === replica.peerId) await this.handOver();
    await ledger.update(() => {
      checkQuorum();
      return { [MEMBERS + id]: undefined, [REMOVED + id]: member };
    });
    if (!(await waitUntil(this.#host.clock, CHANGE_TIMEOUT_MS, () => !peerOn(replica.region, id)))) {
      throw new PdProblem('failed', `${name} is being removed, but still has a vote: keep it running for now`);
    }
  }

  /** To `successor`, or else to whichever member can take over. */
  async handOver(successor?: PdMember): Promise<void> {
    const replica = this.#replica;
    if (successor?.id === replica.peerId) return;
    const candidates = votersOf(replica.region).filter(({ id }) =>
      successor ? id === successor.id : findMember(this.#ledger.metadata, id),
    );
    const hasLeft = (): boolean => !replica.isLeader && replica.leaderStoreId !== undefined;
    if (
      !candidates.some((peer) => replica.transferLeader(peer)) ||
      !(await waitUntil(this.#host.clock, CHANGE_TIMEOUT_MS, hasLeft))
    ) {
      throw new PdProblem(
        'failed',
        `${successor?.name ?? 'no other member'} ${successor ? 'cannot' : 'can'} take over the leadership now`,
      );
    }
  }

  /** One step at a time. A new member is a learner until it has caught up, so it never weakens the quorum. */
  async reconcile(): Promise<void> {
    const replica = this.#replica;
    const { metadata } = this.#ledger;
    const { region, node } = replica;
    const leaving = region.peers.find(({ id }) => !findMember(metadata, id));
    const joining = listMembers(metadata).find(({ id }) => !peerOn(region, id));
    const ready = region.peers.find(
      ({ id, storeId, role }) => role === 'learner' && !needsSnapshot(node, id) && this.#liveness.isAlive(storeId),
    );
    if (leaving?.id === replica.peerId) await this.handOver();
    else if (leaving) await replica.change({ kind: 'remove-peer', peer: leaving });
    else if (joining)
      await replica.change({ kind: 'add-learner', peer: { id: joining.id, storeId: joining.id, role: 'learner' } });
    else if (ready) await replica.change({ kind: 'promote', peer: ready });
  }
}
