/** A backup or a restore as a process of its own, which talks to PD and TiKV directly. */

import { writeFile } from 'node:fs/promises';
import { Certificates } from '../../lib/host/node/certificates.ts';
import { createLogger } from '../../lib/host/node/logger.ts';
import { createNodeHost } from '../../lib/host/node/node-host.ts';
import { ClusterAdmin } from '../../lib/kv-client/cluster-admin.ts';
import { KvClient } from '../../lib/kv-client/kv-client.ts';
import { PdClient } from '../../lib/kv-client/pd-client.ts';
import { createCoordination } from '../../lib/kv-client/pd-coordination.ts';
import { DEFAULT_LIMITS } from '../../lib/kv-client/write-buffer.ts';
import { backUp, deleteBackup } from './backup.ts';
import { MANIFEST_FILE, type Summary } from './manifest.ts';
import { restore } from './restore.ts';
import { BackupError, openStorage } from './storage.ts';
import type { Task } from './task.ts';

const PROGRESS_EVERY_MS = 1000;

export interface CommandOptions {
  readonly pd: string;
  readonly storage: string;
  readonly db?: readonly string[];
  readonly since?: string;
  readonly delete?: boolean;
  readonly unfinished?: boolean;
  readonly summaryFile?: string;
  readonly cacert?: string;
  readonly cert?: string;
  readonly key?: string;
}

export async function runBackup(options: CommandOptions): Promise<void> {
  if (options.unfinished && !options.delete) throw new BackupError('--unfinished goes with --delete');
  if (options.delete) {
    const storage = await openStorage(options.storage);
    const isSpared = options.unfinished && (await storage.list()).includes(MANIFEST_FILE);
    return isSpared ? undefined : deleteBackup(storage);
  }
  const base = options.since === undefined ? undefined : await openStorage(options.since);
  return withCluster(options, (task) => backUp(task, base));
}

export function runRestore(options: CommandOptions): Promise<void> {
  return withCluster(options, restore);
}

async function withCluster(
  { pd: addresses, storage: url, db = [], cacert, cert, key, summaryFile }: CommandOptions,
  work: (task: Task) => Promise<Summary>,
): Promise<void> {
  if ([cacert, cert, key].some(Boolean) && !(cacert && cert && key))
    throw new BackupError('--cacert, --cert and --key go together');
  const storage = await openStorage(url);
  const certificates = cert && key ? new Certificates({ ca: cacert, cert, key }) : undefined;
  const host = createNodeHost(createLogger('error'), { certificates });
  const pd = new PdClient(
    host,
    addresses.split(',').map((address) => address.replace(/^https?:\/\//, '')),
  );
  const kv = new KvClient(host, pd, { ...DEFAULT_LIMITS, entryBytes: DEFAULT_LIMITS.transactionBytes });
  let shownAtMs = 0;
  const onProgress = (step: string, done: number, total: number): void => {
    const nowMs = host.clock.monotonicMs();
    if (done < total && nowMs - shownAtMs < PROGRESS_EVERY_MS) return;
    shownAtMs = nowMs;
    console.error(`${step}: ${done} of ${total} (${Math.floor((100 * done) / total)}%)`);
  };
  try {
    await pd.call('members', null);
    const cluster = { host, kv, admin: new ClusterAdmin(kv.cluster), coordination: createCoordination(host, pd) };
    const summary = JSON.stringify(await work({ ...cluster, storage, databases: db, onProgress }));
    console.log(summary);
    if (summaryFile !== undefined) await writeFile(summaryFile, summary);
  } finally {
    await kv.close();
    pd.close();
  }
}
