/** The JSON of the API, under upstream's names. A field that would be zero or empty is left out, as there. */
import type { StoreStateName } from '../../lib/protocol/pd-service.ts';

export interface MemberView {
  readonly name: string;
  readonly member_id: number;
  readonly peer_urls: readonly string[];
  readonly client_urls: readonly string[];
  readonly leader_priority: number;
  readonly binary_version: string;
}

export interface HealthView extends Pick<MemberView, 'name' | 'member_id' | 'client_urls'> {
  readonly health: boolean;
}

export interface StoreView {
  readonly store: {
    readonly id: number;
    readonly address: string;
    readonly state?: number;
    readonly state_name: StoreStateName;
    readonly node_state: number;
    readonly labels?: readonly { readonly key: string; readonly value: string }[];
    readonly version: string;
    readonly status_address: string;
    /** In Unix seconds. */
    readonly start_timestamp: number;
    /** In Unix nanoseconds. */
    readonly last_heartbeat: number;
    readonly physically_destroyed?: boolean;
  };
  /** The sizes that are numbers are in MiB. */
  readonly status: Readonly<
    Record<'capacity' | 'available' | 'used_size' | 'start_ts' | 'last_heartbeat_ts' | 'uptime', string> &
      Record<`${'leader' | 'region'}_${'count' | 'weight' | 'score' | 'size'}`, number>
  >;
}

export interface ProgressView {
  readonly action: 'removing';
  readonly store_id: number;
  /** From 0 to 1. */
  readonly progress: number;
  /** In MiB a second. */
  readonly current_speed: number;
  /** -1 until something has moved. */
  readonly left_seconds: number;
}

export interface PeerView {
  readonly id: number;
  readonly store_id: number;
  readonly role?: number;
  readonly role_name: 'Voter' | 'Learner';
}

export interface RegionView extends Readonly<Record<`${'written' | 'read'}_${'bytes' | 'keys'}`, number>> {
  readonly id: number;
  readonly start_key: string;
  readonly end_key: string;
  readonly epoch: { readonly conf_ver: number; readonly version: number };
  readonly peers: readonly PeerView[];
  readonly leader?: PeerView;
  readonly down_peers?: readonly { readonly peer: PeerView }[];
  readonly pending_peers?: readonly PeerView[];
  /** In MiB, and at least 1. */
  readonly approximate_size: number;
  readonly approximate_keys: number;
}

export interface HotStoreView {
  readonly total_flow_bytes: number;
  readonly regions_count: number;
  readonly statistics: readonly Readonly<Record<'store_id' | 'region_id' | 'flow_bytes', number>>[];
}

export interface MoveView {
  readonly desc: string;
  readonly region_id: number;
  readonly kind: string;
  readonly steps: readonly string[];
  readonly current_step: number;
  readonly create_time: string;
}
