/** What PD says about a cluster, and what the operator can ask of it. IDs are decimal strings. */
import type { StringMap } from '../kubernetes/objects.ts';

export interface Member {
  readonly id: string;
  readonly name: string;
  readonly clientUrl?: string;
  readonly healthy: boolean;
}

export const STORE_STATES = ['Up', 'Disconnected', 'Down', 'Offline', 'Tombstone'] as const;

export interface Store {
  readonly id: string;
  /** The store's address without its port. */
  readonly host: string;
  readonly state: (typeof STORE_STATES)[number];
  readonly labels: StringMap;
  /** When its process last started, by the store's own clock. */
  readonly startedMs?: number;
  /** Declared lost: it can never return, and its address is free. */
  readonly destroyed: boolean;
  readonly leaderCount: number;
  readonly regionCount: number;
}

export interface PdState {
  readonly clusterId: string;
  readonly leader: string;
  readonly members: readonly Member[];
  /** Tombstones included. */
  readonly stores: readonly Store[];
  /** The stores that the evict-leader scheduler keeps leaders off. */
  readonly evicting: readonly string[];
  readonly maxReplicas: number;
  readonly locationLabels: readonly string[];
  /** The tables `replication` and `schedule`, by dotted key. */
  readonly settings: Readonly<Record<string, unknown>>;
  /** Regions with a replica that is down or behind. Read only while stores are being restarted. */
  readonly laggingRegions?: number;
}

export type PdCommand =
  | { readonly kind: 'transferLeader'; readonly memberName: string }
  | { readonly kind: 'removeMember'; readonly memberId: string }
  | { readonly kind: 'removeStore'; readonly storeId: string }
  | { readonly kind: 'cancelRemoval'; readonly storeId: string }
  | { readonly kind: 'declareStoreLost'; readonly storeId: string }
  | { readonly kind: 'labelStore'; readonly storeId: string; readonly labels: StringMap }
  | { readonly kind: 'beginEviction'; readonly storeId: string }
  | { readonly kind: 'endEviction'; readonly storeId: string }
  | { readonly kind: 'configure'; readonly key: string; readonly value: unknown };
