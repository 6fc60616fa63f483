import type { PdError, PdService, StoreSummary } from '../lib/protocol/pd-service.ts';
import { type Handlers, Refusal, type RequestOf, type ResponseOf } from '../lib/rpc/rpc.ts';
import { COLUMN_RULE_GROUP, columnRule } from './cluster/placement.ts';
import { stateNameOf } from './cluster/store.ts';
import { PdProblem } from './errors.ts';
import type { Member } from './member.ts';
import type { Reign } from './reign.ts';
import { scatter } from './scheduling/scatter.ts';

const MAX_COUNT = 1 << 20;
const MAX_WATCH_MS = 60_000;

type LeaderService = Omit<PdService, 'members'>;
type LeaderHandlers = {
  readonly [Name in keyof LeaderService]: (
    reign: Reign,
    request: RequestOf<PdService[Name]>,
  ) => ResponseOf<PdService[Name]> | Promise<ResponseOf<PdService[Name]>>;
};

export function rpcHandlers(member: Member): Handlers<PdService> {
  const onLeader: LeaderHandlers = {
    async join({ members }, joiner) {
      await members.join(joiner);
      return { clusterId: member.directory().clusterId };
    },
    timestamps: ({ timestamps }, count) => timestamps.take(checkCount(count)),
    allocateIds: ({ ids }, count) => ids.allocate(checkCount(count)),
    registerStore: async (reign, store) => ({ firstRegion: await reign.registerStore(store) }),
    storeHeartbeat: (reign, heartbeat) => reign.onHeartbeat(heartbeat),
    stores: summarizeStores,
    findStaleReplicas: (reign, claims) => claims.filter((claim) => reign.isStale(claim)),
    scanRegions: ({ regions }, { range, limit }) => regions.scan(range).take(limit).toArray(),
    regionBefore: ({ regions }, end) => regions.before(end),
    placeColumnReplicas: ({ policies }, wanted) => policies.setRuleGroup(COLUMN_RULE_GROUP, wanted.map(columnRule)),
    scatterRegions({ regions, scheduler }, regionIds) {
      for (const move of scatter(
        regionIds.flatMap((id) => regions.get(id) ?? []),
        scheduler.survey(),
      ))
        scheduler.start(move);
    },
    listEntries: ({ coordination }, { prefix, afterRevision, waitMs = 0 }) =>
      afterRevision === undefined
        ? coordination.list(prefix)
        : coordination.watch(prefix, afterRevision, Math.min(waitMs, MAX_WATCH_MS)),
    putEntry: ({ coordination }, request) => coordination.put(request),
    keepEntryAlive: ({ coordination }, { key, revision }) => coordination.keepAlive(key, revision),
    deleteEntry: ({ coordination }, { key, ifRevision }) => coordination.delete(key, ifRevision),
    holdSafePoint: ({ safePoint }, { holder, timestamp, ttlMs }) => safePoint.hold(holder, { timestamp, ttlMs }),
    advanceSafePoint: ({ safePoint }, timestamp) => safePoint.advance(timestamp),
    waitFor: ({ deadlocks }, wait) => deadlocks.waitFor(wait),
    lockWaits: ({ deadlocks }) => deadlocks.waits,
    stopWaiting: ({ deadlocks }, waiter) => deadlocks.stopWaiting(waiter),
  };
  const guarded = Object.entries(onLeader).map(([method, handler]) => [
    method,
    async (request: never) => {
      try {
        return await handler(await member.lead(), request);
      } catch (error) {
        throw asRefusal(error, member);
      }
    },
  ]);
  return { ...(Object.fromEntries(guarded) as Handlers<LeaderService>), members: () => member.directory() };
}

/** Whatever keeps PD's own Raft group from answering, the caller's remedy is to find the leader and ask again. */
function asRefusal(error: unknown, member: Member): unknown {
  if (error instanceof Refusal)
    return new Refusal<PdError>({ kind: 'not-leader', leaderAddress: member.leader?.clientAddress });
  if (!(error instanceof PdProblem)) return error;
  return new Refusal<PdError>({ kind: error.problem === 'conflict' ? 'conflict' : 'refused', message: error.message });
}

function checkCount(count: number): number {
  if (Number.isInteger(count) && count > 0 && count <= MAX_COUNT) return count;
  throw new PdProblem('invalid', `a count must be from 1 to ${MAX_COUNT}`);
}

function summarizeStores({ stores, regions }: Reign): StoreSummary[] {
  return stores.all().map((store) => {
    const { id, address, statusAddress, labels, version, startedAtMs, stats, lastHeartbeatMs } = store;
    const { leaders, replicas } = regions.on(id);
    const holdings = {
      leaderCount: leaders.count,
      regionCount: replicas.count,
      leaderBytes: leaders.weightBytes,
      regionBytes: replicas.weightBytes,
    };
    return {
      id,
      address,
      statusAddress,
      labels,
      version,
      startedAtMs,
      stats,
      lastHeartbeatMs,
      stateName: stateNameOf(store),
      ...holdings,
    };
  });
}
