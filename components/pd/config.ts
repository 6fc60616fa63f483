import { z } from 'zod';
import {
  address,
  addressList,
  type Endpoint,
  readCertificatePaths,
  readEndpoint,
} from '../lib/host/endpoint-settings.ts';
import { StartupError } from '../lib/host/failure.ts';
import type { CertificatePaths } from '../lib/host/node/certificates.ts';
import type { Settings } from '../lib/host/settings.ts';
import { type ClusterConfig, readClusterConfig } from './cluster/cluster-config.ts';

export interface PdConfig {
  readonly name: string;
  readonly dataDirectory: string;
  readonly client: Endpoint;
  readonly peer: Endpoint;
  /** Peer addresses by name. With no data, the first member creates the cluster and the others join it. */
  readonly initialCluster: ReadonlyMap<string, string>;
  /** Members of a cluster to join, by their client or peer addresses. */
  readonly join: readonly string[];
  /** Applies only when this member creates the cluster. */
  readonly cluster: Partial<ClusterConfig>;
  readonly certificates: CertificatePaths | undefined;
}

const memberList = z
  .string()
  .transform((text) => text.split(',').map((member) => member.trim().split('=')))
  .pipe(z.array(z.tuple([z.string().min(1), address], 'expected name=host:port, separated by commas')));

export function readPdConfig(settings: Settings): PdConfig {
  const name = settings.get('name', z.string().regex(/^[\w.-]+$/, 'a name holds only letters, digits and . _ -'), 'pd');
  const peer = readEndpoint(settings, 'peer-urls', 'advertise-peer-urls', '127.0.0.1:2380');
  const members = settings.optional('initial-cluster', memberList);
  const join = settings.get('join', addressList, []);
  if (members && join.length > 0) throw new StartupError('initial-cluster and join cannot both be given');
  if (members && !members.some(([member]) => member === name))
    throw new StartupError(`initial-cluster does not list this member, ${name}`);
  return {
    name,
    dataDirectory: settings.get('data-dir', z.string().min(1), `default.${name}`),
    client: readEndpoint(settings, 'client-urls', 'advertise-client-urls', '127.0.0.1:2379'),
    peer,
    initialCluster: new Map(members ?? (join.length > 0 ? [] : [[name, peer.advertise]])),
    join,
    cluster: readClusterConfig(settings),
    certificates: readCertificatePaths(settings, {
      ca: 'security.cacert-path',
      cert: 'security.cert-path',
      key: 'security.key-path',
    }),
  };
}
