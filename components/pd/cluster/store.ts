import type { StoreIdentity, StoreStateName, StoreStats } from '../../lib/protocol/pd-service.ts';

export const DISCONNECTED_AFTER_MS = 10_000;

/** What PD keeps of a store. Up leads to Offline and back; Offline leads to Tombstone, for good. */
export interface StoreRecord extends StoreIdentity {
  readonly state: 'Up' | 'Offline' | 'Tombstone';
  /** Its data is gone: its address is free, and it may not come back. */
  readonly destroyed?: boolean;
  readonly leaderWeight: number;
  readonly regionWeight: number;
  /** Replicas a minute. */
  readonly limits: { readonly 'add-peer': number; readonly 'remove-peer': number };
  /** Written when the store falls silent, so that a new PD leader does not take it for alive. */
  readonly silentSinceMs?: number;
  /** When its removal began, and how much it held then. */
  readonly removal?: { readonly startedAtMs: number; readonly weightBytes: number };
}

/** A store as PD sees it at one moment. */
export interface Store extends StoreRecord {
  readonly health: 'connected' | 'disconnected' | 'down';
  readonly lastHeartbeatMs: number;
  /** Absent until this PD leader has heard from it. */
  readonly stats?: StoreStats;
}

export function stateNameOf({ state, health }: Store): StoreStateName {
  if (state !== 'Up' || health === 'connected') return state;
  return health === 'down' ? 'Down' : 'Disconnected';
}

/** A column store holds only the learners that a placement rule asks for. */
export function isRowStore({ labels }: StoreIdentity): boolean {
  return labels.engine !== 'tiflash';
}

/** Its replicas count, and need no replacement. */
export function isSound(store: Store | undefined): store is Store {
  return store?.state === 'Up' && store.health !== 'down';
}

/** It can take on more now. */
export function isAvailable(store: Store | undefined): store is Store {
  return isSound(store) && store.health === 'connected' && store.stats?.stopping === false;
}
