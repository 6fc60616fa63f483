import { z } from 'zod';
import type { EngineOptions } from '../engine/engine.ts';
import { formatAddress, isWildcard, parseAddress } from '../host/address.ts';
import { address, addressList, readCertificatePaths, readEndpoint } from '../host/endpoint-settings.ts';
import { StartupError } from '../host/failure.ts';
import { type MachineLimits, shareOfMemory } from '../host/limits.ts';
import type { CertificatePaths } from '../host/node/certificates.ts';
import { interval, positiveSize, type Settings, size } from '../host/settings.ts';
import { DEFAULT_RAFTSTORE_CONFIG, type RaftstoreConfig } from './config.ts';

export interface StoreConfig {
  readonly dataDirectory: string;
  readonly pdAddresses: readonly string[];
  readonly listenAddress: string;
  readonly advertiseAddress: string;
  readonly statusAddress: string;
  readonly advertiseStatusAddress: string;
  readonly labels: Readonly<Record<string, string>>;
  /** 0 for the whole disk. */
  readonly capacityBytes: number;
  /** With less room than this, the store takes no more rows. */
  readonly reserveBytes: number | undefined;
  readonly heartbeatIntervalMs: number;
  readonly sweepIntervalMs: number;
  readonly engine: Omit<EngineOptions, 'families'>;
  readonly raftstore: RaftstoreConfig;
  readonly certificates: CertificatePaths | undefined;
}

const MAX_WRITE_BUFFER_BYTES = 32 << 20;
const count = z.int().positive();

export interface StoreDefaults {
  readonly name: string;
  readonly port: number;
  readonly statusPort: number;
  readonly blockCacheBytes: number;
  readonly machine: MachineLimits;
}

/** The settings that TiKV and TiFlash share, under TiKV's keys. */
export function readStoreConfig(settings: Settings, defaults: StoreDefaults): StoreConfig {
  const { listen, advertise } = readEndpoint(
    settings,
    'server.addr',
    'server.advertise-addr',
    `127.0.0.1:${defaults.port}`,
  );
  const statusAddress = settings.get('server.status-addr', address, `127.0.0.1:${defaults.statusPort}`);
  const status = parseAddress(statusAddress);
  const reachableStatus = isWildcard(status)
    ? formatAddress({ ...status, host: parseAddress(advertise).host })
    : statusAddress;
  return {
    dataDirectory: settings.get('storage.data-dir', z.string().min(1), `${defaults.name}-data`),
    pdAddresses: settings.get('pd.endpoints', addressList, ['127.0.0.1:2379']),
    listenAddress: listen,
    advertiseAddress: advertise,
    statusAddress,
    advertiseStatusAddress: settings.get('server.advertise-status-addr', address, reachableStatus),
    labels: settings.table('server.labels', z.string().min(1)),
    capacityBytes: settings.get('raftstore.capacity', size, 0),
    reserveBytes: settings.optional('storage.reserve-space', size),
    heartbeatIntervalMs: settings.get('raftstore.pd-store-heartbeat-tick-interval', interval, 1000),
    sweepIntervalMs: settings.get('raftstore.peer-stale-state-check-interval', interval, 30_000),
    engine: {
      blockCacheBytes: settings.get('storage.block-cache.capacity', positiveSize, defaults.blockCacheBytes),
      writeBufferBytes: settings.get(
        'rocksdb.defaultcf.write-buffer-size',
        positiveSize,
        Math.min(shareOfMemory(defaults.machine, 1 / 32, MAX_WRITE_BUFFER_BYTES), MAX_WRITE_BUFFER_BYTES),
      ),
    },
    raftstore: readRaftstoreConfig(settings),
    certificates: readCertificatePaths(settings, {
      ca: 'security.ca-path',
      cert: 'security.cert-path',
      key: 'security.key-path',
    }),
  };
}

function readRaftstoreConfig(settings: Settings): RaftstoreConfig {
  const defaults = DEFAULT_RAFTSTORE_CONFIG;
  const config: RaftstoreConfig = {
    ...defaults,
    tickMs: settings.get('raftstore.raft-base-tick-interval', interval, defaults.tickMs),
    electionTicks: settings.get('raftstore.raft-election-timeout-ticks', count, defaults.electionTicks),
    heartbeatTicks: settings.get('raftstore.raft-heartbeat-ticks', count, defaults.heartbeatTicks),
    maxInflightAppends: settings.get('raftstore.raft-max-inflight-msgs', count, defaults.maxInflightAppends),
    hibernate: settings.get('raftstore.hibernate-regions', z.boolean(), defaults.hibernate),
    logGcThreshold: settings.get('raftstore.raft-log-gc-threshold', count.max(4096), defaults.logGcThreshold),
    logGcCountLimit: settings.get('raftstore.raft-log-gc-count-limit', count, defaults.logGcCountLimit),
    logGcLimitBytes: settings.get('raftstore.raft-log-gc-size-limit', positiveSize, defaults.logGcLimitBytes),
    snapshotBytesPerSecond: settings.get(
      'server.snap-io-max-bytes-per-sec',
      positiveSize,
      defaults.snapshotBytesPerSecond,
    ),
  };
  if (config.electionTicks < 2 * config.heartbeatTicks) {
    throw new StartupError(
      'raftstore.raft-election-timeout-ticks must be at least twice raftstore.raft-heartbeat-ticks',
    );
  }
  return config;
}
