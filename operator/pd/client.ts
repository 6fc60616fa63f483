/** PD's HTTP API. Every answer is checked, because a misread store list could cost a volume. */
import { z } from 'zod';
import { flattenSettings } from '../../components/lib/host/setting-text.ts';
import { type PdCommand, type PdState, STORE_STATES, type Store } from './state.ts';

export interface PdEndpoint {
  readonly ip: string;
  /** The name that the member's certificate must bear. */
  readonly host: string;
  /** PEM. Absent in a cluster without TLS. */
  readonly tls?: { readonly ca: string; readonly cert: string; readonly key: string };
}

export interface PdRequest {
  readonly method: 'GET' | 'POST' | 'DELETE';
  /** Below /pd/api/v1. */
  readonly path: string;
  readonly body?: object;
}

export interface PdResponse {
  readonly status: number;
  readonly body: unknown;
}

export type PdTransport = (endpoint: PdEndpoint, request: PdRequest) => Promise<PdResponse>;

const id = z.int().transform(String);

const membersAnswer = z.object({
  header: z.object({ cluster_id: id }),
  members: z.array(z.object({ name: z.string(), member_id: id, client_urls: z.array(z.string()).optional() })),
  leader: z.object({ name: z.string() }),
});

const healthAnswer = z.array(z.object({ member_id: id, health: z.boolean() }));

const configAnswer = z.object({
  replication: z.looseObject({ 'max-replicas': z.int(), 'location-labels': z.string().default('') }),
  schedule: z.looseObject({}),
});

const storeAnswer = z.object({
  store: z.object({
    id,
    address: z.string(),
    state_name: z.enum(STORE_STATES),
    labels: z.array(z.object({ key: z.string(), value: z.string() })).nullish(),
    start_timestamp: z.number().optional(),
    physically_destroyed: z.boolean().default(false),
  }),
  status: z.object({ leader_count: z.int().default(0), region_count: z.int().default(0) }),
});

const storesAnswer = z.object({ stores: z.array(storeAnswer).nullable() });
const evictionsAnswer = z.object({ 'store-id-ranges': z.record(z.string(), z.unknown()) });
const regionsAnswer = z.object({ count: z.int() });

function toStore({ store, status }: z.output<typeof storeAnswer>): Store {
  return {
    id: store.id,
    host: store.address.replace(/^\w+:\/\/|:\d+$/g, ''),
    state: store.state_name,
    labels: Object.fromEntries((store.labels ?? []).map(({ key, value }) => [key, value])),
    startedMs: store.start_timestamp ? store.start_timestamp * 1000 : undefined,
    destroyed: store.physically_destroyed,
    leaderCount: status.leader_count,
    regionCount: status.region_count,
  };
}

function toRequest(command: PdCommand): PdRequest {
  switch (command.kind) {
    case 'transferLeader':
      return { method: 'POST', path: `/leader/transfer/${command.memberName}` };
    case 'removeMember':
      return { method: 'DELETE', path: `/members/id/${command.memberId}` };
    case 'removeStore':
      return { method: 'DELETE', path: `/store/${command.storeId}` };
    case 'cancelRemoval':
      return { method: 'POST', path: `/store/${command.storeId}/state?state=Up` };
    case 'declareStoreLost':
      return { method: 'DELETE', path: `/store/${command.storeId}?force=true` };
    case 'labelStore':
      return { method: 'POST', path: `/store/${command.storeId}/label`, body: command.labels };
    case 'beginEviction': {
      const body = { name: 'evict-leader-scheduler', store_id: Number(command.storeId) };
      return { method: 'POST', path: '/schedulers', body };
    }
    case 'endEviction':
      return { method: 'DELETE', path: `/schedulers/evict-leader-scheduler-${command.storeId}` };
    case 'configure': {
      const [table, key] = command.key.split('.');
      const path = table === 'replication' ? '/config/replicate' : '/config/schedule';
      return { method: 'POST', path, body: { [key]: command.value } };
    }
  }
}

function accepted({ method, path }: PdRequest, { status, body }: PdResponse): unknown {
  if (status !== 200) throw new Error(`PD answered ${method} ${path} with ${status}: ${JSON.stringify(body)}`);
  return body;
}

/** Talks to one member, which forwards to the leader. */
export class PdClient {
  readonly #transport: PdTransport;
  readonly #endpoint: PdEndpoint;

  private constructor(transport: PdTransport, endpoint: PdEndpoint) {
    this.#transport = transport;
    this.#endpoint = endpoint;
  }

  /** The first of the members that can reach a leader. */
  static async connect(transport: PdTransport, endpoints: readonly PdEndpoint[]): Promise<PdClient> {
    let firstFailure: unknown;
    for (const endpoint of endpoints) {
      const client = new PdClient(transport, endpoint);
      try {
        await client.#get('/leader', membersAnswer.shape.leader);
        return client;
      } catch (error) {
        firstFailure ??= error;
      }
    }
    throw firstFailure ?? new Error('no PD pod is running');
  }

  async read(): Promise<PdState> {
    const [roster, health, config, stores, evicting] = await Promise.all([
      this.#get('/members', membersAnswer),
      this.#get('/health', healthAnswer),
      this.#get('/config', configAnswer),
      this.#stores(),
      this.#evicting(),
    ]);
    return {
      clusterId: roster.header.cluster_id,
      leader: roster.leader.name,
      members: roster.members.map((member) => ({
        id: member.member_id,
        name: member.name,
        clientUrl: member.client_urls?.[0],
        healthy: health.some((entry) => entry.member_id === member.member_id && entry.health),
      })),
      stores,
      evicting,
      maxReplicas: config.replication['max-replicas'],
      locationLabels: config.replication['location-labels'].split(',').filter(Boolean),
      settings: flattenSettings(config),
    };
  }

  async laggingRegions(): Promise<number> {
    const pending = await this.#get('/regions/check/pending-peer', regionsAnswer, { count: 0 });
    const down = await this.#get('/regions/check/down-peer', regionsAnswer, { count: 0 });
    return Math.max(pending.count, down.count);
  }

  async send(command: PdCommand): Promise<void> {
    const request = toRequest(command);
    accepted(request, await this.#transport(this.#endpoint, request));
  }

  /** Tombstones are read second, so a store that turns into one between the two calls is not missed. */
  async #stores(): Promise<Store[]> {
    const byId = new Map<string, Store>();
    for (const path of ['/stores', '/stores?state=2']) {
      const { stores } = await this.#get(path, storesAnswer, { stores: [] });
      for (const entry of stores ?? []) byId.set(entry.store.id, toStore(entry));
    }
    return [...byId.values()];
  }

  async #evicting(): Promise<string[]> {
    const request = { method: 'GET', path: '/scheduler-config/evict-leader-scheduler/list' } as const;
    const response = await this.#transport(this.#endpoint, request);
    if (response.status === 404 || isNotBootstrapped(response)) return [];
    return Object.keys(evictionsAnswer.parse(accepted(request, response))['store-id-ranges']);
  }

  async #get<T>(path: string, schema: z.ZodType<T>, beforeFirstStore?: T): Promise<T> {
    const request = { method: 'GET', path } as const;
    const response = await this.#transport(this.#endpoint, request);
    if (beforeFirstStore !== undefined && isNotBootstrapped(response)) return beforeFirstStore;
    const parsed = schema.safeParse(accepted(request, response));
    if (!parsed.success) throw new Error(`PD's answer to GET ${path} is malformed: ${z.prettifyError(parsed.error)}`);
    return parsed.data;
  }
}

function isNotBootstrapped({ status, body }: PdResponse): boolean {
  return status === 500 && String(body).includes('cluster not bootstrapped');
}
