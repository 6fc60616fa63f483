import type { Host } from '../../lib/host/host.ts';
import type { ClusterAdmin } from '../../lib/kv-client/cluster-admin.ts';
import type { Coordination } from '../../lib/kv-client/coordination.ts';
import type { KvStore } from '../../lib/kv-client/kv.ts';
import type { AutoIds } from '../catalog/auto-id.ts';
import type { Catalog } from '../catalog/catalog.ts';
import type { Membership } from '../catalog/membership.ts';
import type { ColumnReplicas } from '../flash/column-replicas.ts';
import type { StatementLog } from '../observe/statement-log.ts';
import type { StatisticsService } from '../statistics/statistics-service.ts';
import type { SqlConfig } from './config.ts';
import type { Connections } from './connections.ts';
import type { SqlMetrics } from './metrics.ts';
import type { SharedStatements } from './prepared.ts';
import type { Team } from './team.ts';

/** What all the sessions of one worker of a SQL server share. */
export interface Instance {
  readonly host: Host;
  readonly kv: KvStore;
  readonly coordination: Coordination;
  readonly admin: ClusterAdmin;
  readonly config: SqlConfig;
  /** Absent when the server has one worker. */
  readonly team?: Team;
  readonly membership: Membership;
  readonly catalog: Catalog;
  readonly autoIds: AutoIds;
  readonly statistics: StatisticsService;
  readonly columnReplicas: ColumnReplicas;
  readonly connections: Connections;
  readonly statements: StatementLog;
  readonly sharedStatements: SharedStatements;
  readonly metrics: SqlMetrics;
  readonly startedMs: number;
  readonly stopped: AbortSignal;
}
