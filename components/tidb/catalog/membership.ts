import type { Coordination, Listing } from '../../lib/kv-client/coordination.ts';

const PREFIX = '/tidb/';
const SERVERS = `${PREFIX}servers/`;
const KILLS = `${PREFIX}kill/`;
const SCHEMA_VERSION = `${PREFIX}schema-version`;
const WATCH_MS = 5000;
const KILL_TTL_MS = 5000;

/** What `information_schema.cluster_info` shows of a SQL server. */
export interface ServerDescription {
  readonly serverId: number;
  readonly address: string;
  readonly statusAddress: string;
  readonly version: string;
  readonly startedAtMs: number;
}

export interface Member extends ServerDescription {
  /** It commits nothing under an older schema any more. */
  readonly schemaVersion: number;
}

export interface KillRequest {
  readonly connectionId: number;
  readonly queryOnly: boolean;
  /** Set when the requester may end only the connections of this account. */
  readonly accountId?: number;
}

export interface ClusterState {
  readonly members: readonly Member[];
  /** A hint to load the schema now. The truth is in TiKV. */
  readonly schemaVersion: number;
  /** Those made since the last look. */
  readonly kills: readonly KillRequest[];
}

/** What the SQL servers tell each other through PD: who is alive, at which schema version, and whom to kill. */
export class Membership {
  readonly serverId: number;
  readonly #coordination: Coordination;
  readonly #description: ServerDescription;
  readonly #key: string;
  #entry: { readonly schemaVersion: number; readonly revision: number } | undefined;
  #seenRevision: number | undefined;

  constructor(coordination: Coordination, description: ServerDescription) {
    this.#coordination = coordination;
    this.#description = description;
    this.serverId = description.serverId;
    this.#key = SERVERS + description.serverId;
  }

  /** Lists this server for `ttlMs` from now. Calls must not overlap. */
  async announce(schemaVersion: number, ttlMs: number): Promise<void> {
    const entry = this.#entry;
    if (entry?.schemaVersion === schemaVersion && (await this.#coordination.keepAlive(this.#key, entry.revision)))
      return;
    const member: Member = { ...this.#description, schemaVersion };
    const revision = await this.#coordination.put(this.#key, JSON.stringify(member), { ttlMs });
    this.#entry = revision === undefined ? undefined : { schemaVersion, revision };
  }

  leave(): Promise<void> {
    return this.#coordination.delete(this.#key);
  }

  publishSchemaVersion(version: number): Promise<void> {
    return publishSchemaVersion(this.#coordination, version);
  }

  async requestKill(request: KillRequest): Promise<void> {
    await this.#coordination.put(KILLS + request.connectionId, JSON.stringify(request), { ttlMs: KILL_TTL_MS });
  }

  members(): Promise<Member[]> {
    return listMembers(this.#coordination);
  }

  /** The state at once on the first call, and afterwards once it may have changed. */
  async nextState(): Promise<ClusterState> {
    const seen = this.#seenRevision;
    const listing = await (seen === undefined
      ? this.#coordination.list(PREFIX)
      : this.#coordination.watch(PREFIX, seen, WATCH_MS));
    this.#seenRevision = listing.revision;
    return {
      members: valuesUnder(listing, SERVERS),
      schemaVersion: valuesUnder<number>(listing, SCHEMA_VERSION)[0] ?? 0,
      kills: valuesUnder(listing, KILLS, seen ?? listing.revision),
    };
  }
}

export async function publishSchemaVersion(coordination: Coordination, version: number): Promise<void> {
  await coordination.put(SCHEMA_VERSION, String(version));
}

export async function listMembers(coordination: Coordination): Promise<Member[]> {
  return valuesUnder(await coordination.list(SERVERS), SERVERS);
}

function valuesUnder<Value>(listing: Listing, prefix: string, afterRevision = 0): Value[] {
  return listing.entries
    .filter((entry) => entry.key.startsWith(prefix) && entry.revision > afterRevision)
    .map((entry) => JSON.parse(entry.value));
}
