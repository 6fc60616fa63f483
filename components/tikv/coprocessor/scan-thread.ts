/** A thread that runs scan jobs. RocksDB's binding gives it the database that the main thread has open. */
import { workerData } from 'node:worker_threads';
import { nodeDisk } from '../../lib/host/node/node-disk.ts';
import { joinMainThread } from '../../lib/host/node/threads.ts';
import { openPipeline } from './open-pipeline.ts';
import { runScanJob } from './scan-job.ts';
import type { ScanService, ScanSetup } from './scan-threads.ts';

const { directory, options } = workerData as ScanSetup;
const engine = await nodeDisk.openEngine(directory, options);
const service: ScanService = {
  ready() {},
  run: (job) => runScanJob(engine, job, openPipeline(job.plan), () => performance.now()),
  close: () => engine.close(),
};
joinMainThread(service);
