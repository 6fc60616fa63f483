import { randomBytes } from 'node:crypto';
import { Registry } from 'prom-client';
import type { Host, Logger } from '../host.ts';
import { type SpanExporter, Tracer } from '../tracing.ts';
import type { Certificates } from './certificates.ts';
import { nodeClock } from './node-clock.ts';
import { nodeDisk } from './node-disk.ts';
import { NodeNetwork } from './node-network.ts';

export interface NodeHostOptions {
  readonly certificates?: Certificates;
  /** The name under which its spans appear. */
  readonly service?: string;
  readonly exporter?: SpanExporter;
}

export function createNodeHost(
  log: Logger,
  { certificates, service = 'tideline', exporter }: NodeHostOptions = {},
): Host {
  const random = { fraction: Math.random, bytes: randomBytes };
  return {
    clock: nodeClock,
    random,
    network: new NodeNetwork(certificates),
    disk: nodeDisk,
    log,
    metrics: new Registry(),
    tracer: new Tracer(service, nodeClock, random, exporter),
    abort(cause) {
      log.error({ error: cause instanceof Error ? cause.stack : String(cause) }, 'stopping on a fatal error');
      process.exit(1);
    },
  };
}
