import type { Host } from '../host.ts';
import type { CertificatePaths } from './certificates.ts';

/** A server whose settings have been read, ready to run as a process of its own. */
export interface Daemon {
  /** For the cluster's mutual TLS. */
  readonly certificates: CertificatePaths | undefined;
  start(host: Host): Promise<RunningServer>;
}

export interface RunningServer {
  /** Rejects if the cluster will no longer have this server. */
  readonly expelled?: Promise<never>;
  /** First lets the rest of the cluster take over its work. */
  stop(): Promise<void>;
  /** Stops at once, though cleanly: for when the whole cluster stops. */
  halt(): Promise<void>;
}
