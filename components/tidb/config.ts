import { tmpdir } from 'node:os';
import { z } from 'zod';
import { formatAddress, isWildcard } from '../lib/host/address.ts';
import { addressList, readCertificatePaths } from '../lib/host/endpoint-settings.ts';
import { StartupError } from '../lib/host/failure.ts';
import { type MachineLimits, ONE_CORE, workersFitting } from '../lib/host/limits.ts';
import type { CertificatePaths } from '../lib/host/node/certificates.ts';
import { positiveSize, type Settings } from '../lib/host/settings.ts';
import { DEFAULT_LIMITS, type Limits } from '../lib/kv-client/write-buffer.ts';
import { DEFAULT_SQL_CONFIG, type SqlConfig } from './sql-server.ts';

/** An entry must fit in one RPC frame, with room to spare. */
const MAX_ENTRY_BYTES = 24 << 20;

export interface TidbConfig {
  readonly pdAddresses: readonly string[];
  readonly listenAddress: string;
  readonly statusListenAddress: string;
  readonly limits: Limits;
  /** Threads that serve connections, and the heap of each but the first. */
  readonly workers: number;
  readonly workerHeapBytes: number | undefined;
  /** How long a stopping server still takes connections, while load balancers learn that it is going. */
  readonly gracefulWaitMs: number;
  readonly sql: SqlConfig;
  readonly slowQueryFile: string | undefined;
  readonly certificates: CertificatePaths | undefined;
  /** For MySQL clients. */
  readonly clientCertificates: CertificatePaths | undefined;
}

const hostName = z.string().regex(/^[\w.:-]+$/, 'expected a host name or an IP address');
const port = z.coerce.number('expected a port').int().min(1).max(65535);

function readWorkers(settings: Settings, machine: MachineLimits): number {
  // Only Linux deals out the connections of one port among threads.
  const canShare = process.platform === 'linux';
  const asked = settings.get('performance.max-procs', z.int().min(0).max(64), 0);
  if (asked > 1 && !canShare) throw new StartupError('performance.max-procs can exceed 1 only on Linux');
  return asked || (canShare ? workersFitting(machine) : 1);
}

export function readTidbConfig(
  settings: Settings,
  machine: MachineLimits = ONE_CORE,
  rootPassword?: string,
): TidbConfig {
  const host = settings.get('host', hostName, '127.0.0.1');
  const advertised = settings.get('advertise-address', hostName, host);
  const sqlPort = settings.get('port', port, 4000);
  const statusPort = settings.get('status.status-port', port, 10080);
  settings.optional('store', z.literal('tikv', 'the only store is tikv'));
  if (isWildcard({ host: advertised, port: sqlPort })) {
    throw new StartupError(`advertise-address is needed: others cannot connect to ${advertised}`);
  }
  const maxConnections = settings.optional('instance.max_connections', z.int().nonnegative());
  const workers = readWorkers(settings, machine);
  return {
    workers,
    workerHeapBytes: machine.memoryBytes && machine.memoryBytes / 2 / workers,
    pdAddresses: settings.get('path', addressList, ['127.0.0.1:2379']),
    listenAddress: formatAddress({ host, port: sqlPort }),
    statusListenAddress: formatAddress({ host: settings.get('status.status-host', hostName, host), port: statusPort }),
    limits: {
      entryBytes: settings.get(
        'performance.txn-entry-size-limit',
        positiveSize.refine((bytes) => bytes <= MAX_ENTRY_BYTES, 'must be at most 24MiB'),
        DEFAULT_LIMITS.entryBytes,
      ),
      transactionBytes: settings.get('performance.txn-total-size-limit', positiveSize, DEFAULT_LIMITS.transactionBytes),
    },
    gracefulWaitMs: 1000 * settings.get('graceful-wait-before-shutdown', z.number().nonnegative(), 0),
    sql: {
      ...DEFAULT_SQL_CONFIG,
      address: formatAddress({ host: advertised, port: sqlPort }),
      statusAddress: formatAddress({ host: advertised, port: statusPort }),
      tempDir: settings.get('temp-dir', z.string().min(1), tmpdir()),
      maxConnections: maxConnections || DEFAULT_SQL_CONFIG.maxConnections,
      slowThresholdMs: settings.get('log.slow-threshold', z.int().nonnegative(), DEFAULT_SQL_CONFIG.slowThresholdMs),
      rootPassword: rootPassword ?? '',
    },
    slowQueryFile: settings.optional('log.slow-query-file', z.string()) || undefined,
    certificates: readCertificatePaths(settings, {
      ca: 'security.cluster-ssl-ca',
      cert: 'security.cluster-ssl-cert',
      key: 'security.cluster-ssl-key',
    }),
    clientCertificates: readCertificatePaths(settings, { cert: 'security.ssl-cert', key: 'security.ssl-key' }),
  };
}
