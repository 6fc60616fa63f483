/** `tideline operator` and `tideline render`. The operator is imported on use, so that no server pays for loading it. */

import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { setFlagsFromString } from 'node:v8';
import { Command, InvalidArgumentError, Option } from 'commander';
import { startTelemetry } from '../../lib/host/node/open-telemetry.ts';
import { VERSION } from '../../lib/host/version.ts';

interface OperatorFlags {
  readonly image: string;
  readonly namespace?: string;
  readonly clusterAccess: boolean;
  readonly kubeconfig?: string;
  readonly leaseNamespace?: string;
  readonly statusAddr: { readonly host: string; readonly port: number };
  readonly logLevel: string;
}

interface RenderFlags {
  readonly filename: string;
  readonly image: string;
  readonly namespace: string;
}

function imageOption(): Option {
  return new Option('--image <image>', 'the image of servers whose spec names none').default(`tideline:${VERSION}`);
}

function parseListenAddress(address: string): OperatorFlags['statusAddr'] {
  const [, host, port] = /^\[?(.+?)\]?:(\d+)$/.exec(address) ?? [];
  if (!host || Number(port) > 65535) throw new InvalidArgumentError('Expected HOST:PORT.');
  return { host, port: Number(port) };
}

async function operate({ statusAddr, logLevel, ...flags }: OperatorFlags): Promise<void> {
  // Left alone, V8 lets the heap reach four times what is live.
  setFlagsFromString('--heap-growing-percent=15 --optimize-for-size');
  const stop = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => stop.abort());
  const { createLogger } = await import('../../lib/host/node/logger.ts');
  const log = createLogger(logLevel);
  const { runOperator } = await import('../../../operator/main.ts');
  const { createNodeHost } = await import('../../lib/host/node/node-host.ts');
  const exporter = await startTelemetry('tideline-operator');
  const { tracer } = createNodeHost(log, { service: 'tideline-operator', exporter });
  const status = { statusHost: statusAddr.host, statusPort: statusAddr.port };
  try {
    await runOperator({ ...flags, ...status, log, tracer, signal: stop.signal });
  } catch (error) {
    log.error({}, (error as Error).message);
    process.exit(1);
  }
  await exporter?.shutDown();
  process.exit(0);
}

export function operatorCommand(): Command {
  return new Command('operator')
    .description('run the Kubernetes operator')
    .addOption(imageOption())
    .option('--namespace <name>', 'watch this namespace only')
    .option('--no-cluster-access', 'do without nodes, storage classes and PersistentVolumes')
    .option('--kubeconfig <file>', "use this kubeconfig instead of the pod's service account")
    .option('--lease-namespace <name>', "where the Lease for leader election is (default: the operator's namespace)")
    .addOption(
      new Option('--status-addr <address>', 'where /status and /metrics are served')
        .argParser(parseListenAddress)
        .default({ host: '127.0.0.1', port: 8080 }, '127.0.0.1:8080'),
    )
    .addOption(new Option('--log-level <level>').choices(['debug', 'info', 'warn', 'error']).default('info'))
    .action(operate);
}

async function render({ filename, ...options }: RenderFlags, command: Command): Promise<void> {
  const { decodeManifest, renderManifest } = await import('../../../operator/render.ts');
  try {
    const bytes = await (filename === '-' ? buffer(process.stdin) : readFile(filename));
    const { yaml, warnings } = renderManifest(decodeManifest(bytes), options);
    for (const warning of warnings) process.stderr.write(`warning: ${warning}\n`);
    process.stdout.write(yaml);
  } catch (error) {
    command.error(`error: ${filename}: ${(error as Error).message}`);
  }
}

export function renderCommand(): Command {
  return new Command('render')
    .description('print the Kubernetes objects for a TidbCluster manifest, with no cluster')
    .requiredOption('-f, --filename <file>', 'the manifest, or - for standard input')
    .addOption(imageOption())
    .option('-n, --namespace <name>', 'for resources that name none', 'default')
    .action(render);
}
