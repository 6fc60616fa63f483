import type { Logger } from '../../lib/host/host.ts';
import { VERSION } from '../../lib/host/version.ts';

export interface SqlConfig {
  /** Where clients reach this server, as `information_schema.cluster_info` shows it. */
  readonly address: string;
  readonly statusAddress: string;
  /** For what queries spill to disk. */
  readonly tempDir: string;
  /** Root's password in a new cluster. It has no effect on one that has been bootstrapped. */
  readonly rootPassword: string;
  /** Zero means no limit. */
  readonly maxConnections: number;
  /** A statement that takes this long is slow, unless `tidb_slow_log_threshold` is set. */
  readonly slowThresholdMs: number;
  /** Where slow queries go instead of the server's log. */
  readonly slowLog?: Logger;
}

export const DEFAULT_SQL_CONFIG: SqlConfig = {
  address: '127.0.0.1:4000',
  statusAddress: '127.0.0.1:10080',
  tempDir: '/tmp',
  rootPassword: '',
  maxConnections: 4096,
  slowThresholdMs: 300,
};

/** Drivers choose their features by the first part, and recognise TiDB's dialect by the second. */
export const SERVER_VERSION = `8.0.11-TiDB-v8.5.1-Tideline-${VERSION}`;
