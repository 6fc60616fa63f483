/** The TidbCluster's status. The cluster's ID, failure records and transition times are the operator's memory. */
import { z } from 'zod';

export const time = z.string().meta({ format: 'date-time' });

export const conditionSchema = z.object({
  type: z.string(),
  status: z.enum(['True', 'False']),
  reason: z.string(),
  message: z.string(),
  observedGeneration: z.int(),
  lastTransitionTime: time,
});

const member = z.object({
  name: z.string(),
  id: z.string().optional(),
  clientURL: z.string().optional(),
  node: z.string().optional(),
  health: z.boolean(),
  lastTransitionTime: time,
});

const store = z.object({
  id: z.string(),
  podName: z.string(),
  ip: z.string().describe("The store's host name."),
  leaderCount: z.int(),
  state: z.string().describe('Up, Disconnected, Down, Offline or Tombstone.'),
  lastTransitionTime: time,
});

const failure = z.object({
  podName: z.string(),
  memberID: z.string().optional(),
  storeID: z.string().optional(),
  createdAt: time,
});

const volume = z.object({ capacity: z.string().optional(), retired: z.boolean() });

const componentFields = {
  phase: z.enum(['Normal', 'Scale', 'Upgrade']).describe('What the component is going through.'),
  image: z.string().describe('The image that is wanted.'),
  selector: z.string().describe("The pods' label selector."),
  statefulSet: z
    .object({ replicas: z.int(), readyReplicas: z.int(), updatedReplicas: z.int() })
    .describe('Counts of pods.'),
  volumes: z.record(z.string(), volume).describe('Volume claims by name. A retired one holds nothing that is needed.'),
};

const synced = z.boolean().describe('False while PD does not answer: members and stores are then as last seen.');
const members = z.record(z.string(), member).describe('Members by name.');
const failures = z.record(z.string(), failure).describe('Failed pods by name. Each has a spare pod.');

const pd = z.object({
  ...componentFields,
  synced,
  leader: member.optional().describe("PD's leader."),
  members,
  unjoinedMembers: z.array(z.string()).describe('Pods that are not members yet.'),
  failureMembers: failures,
});

const stores = z.object({
  ...componentFields,
  synced,
  stores: z.record(z.string(), store).describe('Stores by ID.'),
  tombstoneStores: z.record(z.string(), store).describe('The latest removed stores by ID.'),
  failureStores: failures,
  failoverUID: z.string().optional().describe('Names the current failover for failover.recoverByUID.'),
});

const tidb = z.object({ ...componentFields, members, failureMembers: failures });

export const statusSchema = z
  .object({
    observedGeneration: z.int().optional().describe('The generation of the spec that this status is about.'),
    clusterID: z.string().optional().describe("PD's cluster ID. Once it is set, no other cluster is ever created."),
    conditions: z
      .array(conditionSchema)
      .optional()
      .describe('Ready, Progressing, Degraded and SpecAccepted.')
      .meta({ 'x-kubernetes-list-type': 'map', 'x-kubernetes-list-map-keys': ['type'] }),
    pd: pd.optional().describe('The placement driver.'),
    tikv: stores.optional().describe('The row stores.'),
    tiflash: stores.optional().describe('The column stores.'),
    tidb: tidb.optional().describe('The SQL servers.'),
  })
  .describe('The cluster as last observed.');

export type Status = z.output<typeof statusSchema>;
export type Condition = z.output<typeof conditionSchema>;
export type MemberStatus = z.output<typeof member>;
export type StoreStatus = z.output<typeof store>;
export type PdStatus = z.output<typeof pd>;
export type StoresStatus = z.output<typeof stores>;
export type TidbStatus = z.output<typeof tidb>;
export type Failure = z.output<typeof failure>;
export type Failures = Readonly<Record<string, Failure>>;
