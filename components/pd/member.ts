import type { Engine } from '../lib/engine/engine.ts';
import type { Host } from '../lib/host/host.ts';
import type { PdDirectory, PdMember } from '../lib/protocol/pd-service.ts';
import { peerOn, regionRefusal } from '../lib/protocol/region.ts';
import { DEFAULT_RAFTSTORE_CONFIG } from '../lib/raftstore/config.ts';
import { Raftstore } from '../lib/raftstore/raftstore.ts';
import type { Replica } from '../lib/raftstore/replica.ts';
import type { ClusterConfig } from './cluster/cluster-config.ts';
import { CONFIG_KEY } from './cluster/policies.ts';
import { Ledger } from './ledger.ts';
import { findPeer, listMembers, memberRecord } from './members.ts';
import { Metadata, toMutations } from './metadata.ts';
import { Reign } from './reign.ts';

/** PD is a store with one Region, whose peers are its members. */
const REGION_ID = 1;
const CLUSTER_ID_KEY = 'cluster-id';

/** This process's place in PD's Raft group. */
export class Member {
  readonly self: PdMember;
  readonly metadata: Metadata;
  readonly raftstore: Raftstore;
  readonly #host: Host;
  #reign: Reign | undefined;

  /** `peerAddresses`, by member name, win over what the members last said of themselves. */
  constructor(host: Host, engine: Engine, self: PdMember, peerAddresses: ReadonlyMap<string, string>) {
    this.self = self;
    this.metadata = new Metadata(engine);
    this.#host = host;
    const addressOf = (id: number): string | undefined => {
      const member = findPeer(this.metadata, id);
      return member && (peerAddresses.get(member.name) ?? member.peerAddress);
    };
    const directory = { storeId: self.id, address: self.peerAddress, clusterId: () => this.clusterId, addressOf };
    const config = { ...DEFAULT_RAFTSTORE_CONFIG, hibernate: false };
    this.raftstore = new Raftstore({ host, config, engine, machine: this.metadata, directory });
    this.raftstore.observe({ onReplicaChanged: () => host.clock.defer(() => this.#followLeadership()) });
  }

  get clusterId(): number | undefined {
    return this.metadata.get<number>(CLUSTER_ID_KEY);
  }

  /** Set while this member leads. What it holds may be stale; `lead` gives one that is not. */
  get reign(): Reign | undefined {
    return this.#reign?.ledger.isCurrent ? this.#reign : undefined;
  }

  get leader(): PdMember | undefined {
    const id = this.#replica?.leaderStoreId;
    return id === undefined ? undefined : findPeer(this.metadata, id);
  }

  get hasBeenRemoved(): boolean {
    return !this.#replica && this.raftstore.storage.isBuried(REGION_ID, this.self.id);
  }

  /** Whether a member votes and answers. */
  isHealthy(id: number): boolean {
    const region = this.#replica?.region;
    return region !== undefined && peerOn(region, id)?.role === 'voter' && this.raftstore.liveness.isAlive(id);
  }

  directory(): PdDirectory {
    const { clusterId } = this;
    if (clusterId === undefined) throw regionRefusal({ kind: 'not-leader' });
    // The record lags behind a restart at new addresses, and updating it takes a leader that can be reached.
    const members = listMembers(this.metadata).map((member) => (member.id === this.self.id ? this.self : member));
    return { clusterId, members, leaderId: this.leader?.id };
  }

  /** Creates a cluster with this member alone. Its first metadata and its Raft group are one atomic write. */
  found(clusterId: number, config: Partial<ClusterConfig>): Promise<void> {
    const { id } = this.self;
    const changes = { [CLUSTER_ID_KEY]: clusterId, [CONFIG_KEY]: config, ...memberRecord(this.self) };
    this.metadata.apply(toMutations(changes), this.raftstore.storage.batch);
    return this.raftstore.bootstrap({
      id: REGION_ID,
      start: '',
      end: '',
      epoch: { confVer: 1, version: 1 },
      peers: [{ id, storeId: id, role: 'voter' }],
    });
  }

  /** The reign, once it is certain that no other member has begun one. Refuses on a follower. */
  lead(): Reign | Promise<Reign> {
    const { reign } = this;
    if (reign) return reign.ledger.confirm()?.then(() => reign) ?? reign;
    return this.#begin();
  }

  close(): void {
    this.#reign?.end();
    this.raftstore.close();
  }

  get #replica(): Replica | undefined {
    return this.raftstore.replicas.get(REGION_ID);
  }

  async #begin(): Promise<Reign> {
    const replica = this.raftstore.replica(REGION_ID);
    const ledger = new Ledger(this.metadata, replica);
    // This also waits until every earlier leader's writes have been applied.
    await ledger.confirm();
    if (this.#reign?.ledger.term === ledger.term) return this.#reign;
    this.#reign?.end();
    this.#reign = new Reign(this.#host, ledger, replica, this.raftstore.liveness);
    this.#host.log.info({ term: ledger.term }, 'this member leads PD');
    return this.#reign;
  }

  #followLeadership(): void {
    if (this.reign) return;
    this.#reign?.end();
    this.#reign = undefined;
    if (this.#replica?.isLeader) this.#begin().catch(() => {});
  }
}
