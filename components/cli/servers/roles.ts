/** The servers: upstream's flags for each, and the settings that they stand for. */
import type { Daemon } from '../../lib/host/node/daemon.ts';
import type { Settings } from '../../lib/host/settings.ts';

export type Role = 'pd' | 'tikv' | 'tiflash' | 'tidb';

export type Flag = readonly [syntax: string, key: string, help: string];

export interface ServerKind {
  readonly description: string;
  readonly flags: readonly Flag[];
  load(): Promise<{ createDaemon(settings: Settings): Daemon }>;
}

/** The key that `--labels` fills, one entry for each label. */
export const LABELS_KEY = 'server.labels';

function storeFlags(port: number, statusPort: number): Flag[] {
  return [
    ['--pd, --pd-endpoints <addresses>', 'pd.endpoints', 'PD members, separated by commas (127.0.0.1:2379)'],
    ['-s, --data-dir <folder>', 'storage.data-dir', 'where the data is kept'],
    ['-A, --addr <address>', 'server.addr', `where to listen (127.0.0.1:${port})`],
    ['--advertise-addr <address>', 'server.advertise-addr', 'what others connect to'],
    [
      '--status-addr <address>',
      'server.status-addr',
      `where /status and /metrics are served (127.0.0.1:${statusPort})`,
    ],
    ['--advertise-status-addr <address>', 'server.advertise-status-addr', 'the status address that PD shows'],
    ['--capacity <size>', 'raftstore.capacity', 'how much of the disk to use; 0 for all of it'],
    ['--labels <key=value,...>', LABELS_KEY, 'where the store is, such as zone=a,host=h1'],
  ];
}

export const SERVERS: Readonly<Record<Role, ServerKind>> = {
  pd: {
    description: 'run a PD member: timestamps, routing and scheduling',
    load: () => import('../../pd/daemon.ts'),
    flags: [
      ['--name <name>', 'name', "this member's name (pd)"],
      ['--data-dir <folder>', 'data-dir', 'where the data is kept'],
      ['--client-urls <address>', 'client-urls', 'where the HTTP API and RPC are served (127.0.0.1:2379)'],
      ['--advertise-client-urls <address>', 'advertise-client-urls', 'what clients connect to'],
      ['--peer-urls <address>', 'peer-urls', 'where other members are served (127.0.0.1:2380)'],
      ['--advertise-peer-urls <address>', 'advertise-peer-urls', 'what other members connect to'],
      ['--initial-cluster <name=address,...>', 'initial-cluster', 'the members of a new cluster, by peer address'],
      ['--join <addresses>', 'join', 'members of the cluster to join'],
    ],
  },
  tikv: {
    description: 'run a TiKV store: replicated, transactional rows',
    load: () => import('../../tikv/daemon.ts'),
    flags: storeFlags(20160, 20180),
  },
  tiflash: {
    description: 'run a TiFlash store: the columns of chosen tables, for analytics',
    load: () => import('../../tiflash/daemon.ts'),
    flags: storeFlags(3930, 20292),
  },
  tidb: {
    description: 'run a TiDB server: SQL over the MySQL protocol',
    load: () => import('../../tidb/daemon.ts'),
    flags: [
      ['--path <addresses>', 'path', 'PD members, separated by commas (127.0.0.1:2379)'],
      ['--store <name>', 'store', 'always tikv'],
      ['--host <host>', 'host', 'where to listen for MySQL clients (127.0.0.1)'],
      ['-P, --port <port>', 'port', 'the MySQL port (4000)'],
      ['--advertise-address <host>', 'advertise-address', 'the host that others are told'],
      ['--status <port>', 'status.status-port', 'the port of /status and /metrics (10080)'],
      ['--status-host <host>', 'status.status-host', 'where the status port listens (as --host)'],
      ['--temp-dir <folder>', 'temp-dir', 'where queries spill'],
      ['--log-slow-query <file>', 'log.slow-query-file', 'where slow queries are logged (with the other logs)'],
    ],
  },
};

export const SHARED_FLAGS: readonly Flag[] = [
  ['-L, --log-level <level>', 'log.level', 'debug, info, warn, error or fatal (info)'],
  ['--log-file <file>', 'log.file.filename', 'append logs to this file instead of printing them'],
];
