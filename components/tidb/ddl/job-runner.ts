import { messageOf } from '../../lib/host/failure.ts';
import { KvError } from '../../lib/kv-client/errors.ts';
import { SqlError } from '../../lib/types/sql-error.ts';
import { pause, repeatUntilStopped } from '../background.ts';
import { setAutoIncrement } from '../catalog/auto-id.ts';
import type { JobInfo } from '../catalog/objects.ts';
import type { Schema } from '../catalog/schema.ts';
import type { Table } from '../catalog/table.ts';
import { internalError } from '../mysql/errors.ts';
import type { Instance } from '../session/instance.ts';
import { asSqlError } from '../transaction/errors.ts';
import { nullInColumn } from '../write/errors.ts';
import { advance, rollBack } from './advance.ts';
import { readProgress } from './backfill.ts';
import { invalidNull } from './errors.ts';
import { isPublished, nextPhase } from './job-phases.ts';
import { copyRows, nextAutoIncrement, reorganizeInPlace } from './reorganize.ts';

const IDLE_CHECK_MS = 1000;
const RETRY_DELAY_MS = 200;
/** A lost lease, and a definition that changed under a backfill. */
const PASSING_ERRORS = new Set([8027, 8028]);

/**
 * Runs the queue of schema changes on the server that owns it. Jobs are catalog objects, so a new owner finds them
 * where the last one left them. A step is committed only if the job is still as the runner saw it.
 */
export class JobRunner {
  readonly #instance: Instance;
  readonly #running = new Set<number>();

  constructor(instance: Instance) {
    this.#instance = instance;
  }

  start(): void {
    const { host, catalog, stopped } = this.#instance;
    void repeatUntilStopped(host, stopped, 'run schema changes', async () => {
      for (const { id } of catalog.isOwner ? catalog.current.all('job') : []) {
        if (!this.#running.has(id)) void this.#run(id);
      }
      await catalog.changed.next(IDLE_CHECK_MS);
    });
  }

  async #run(id: number): Promise<void> {
    const { host, catalog, stopped } = this.#instance;
    this.#running.add(id);
    while (!stopped.aborted && catalog.isOwner && catalog.current.find('job', id)) {
      try {
        await this.#step(id);
      } catch (error) {
        if (!stopped.aborted) host.log.warn({ error: messageOf(error), job: id }, 'a schema change will try again');
        await pause(host.clock, RETRY_DELAY_MS, stopped);
      }
    }
    this.#running.delete(id);
  }

  async #step(id: number): Promise<void> {
    const { catalog, host } = this.#instance;
    const schema = catalog.current;
    const job = schema.find('job', id) as JobInfo;
    await catalog.waitForServers(schema.version);
    try {
      await this.#work(job, schema.tableById(job.before.id) as Table);
      await catalog.edit(async (editor) => {
        const current = editor.base.find('job', id);
        if (current?.phase !== job.phase) return;
        const { transaction } = editor;
        if (job.phase === 'freeze' && job.nextAutoIncrement)
          setAutoIncrement(transaction, job.after.id, await nextAutoIncrement(transaction, job));
        const next = nextPhase(job);
        advance(editor, current, next, host.clock.nowMs(), next ? 0 : (await readProgress(transaction, id)).rowCount);
      });
    } catch (error) {
      if (isPassing(error) || this.#instance.stopped.aborted || isPublished(job.phase) || job.error) throw error;
      await catalog.edit((editor) => rollBack(editor, id, explain(error, schema)));
    }
  }

  async #work(job: JobInfo, table: Table): Promise<void> {
    if (job.phase === 'reorganize') await reorganizeInPlace(this.#instance, job, table);
    if (job.phase === 'freeze' && job.before.id !== job.after.id) await copyRows(this.#instance, job, table);
  }
}

/** Whether the trouble lies with the cluster rather than with the change. */
function isPassing(error: unknown): boolean {
  if (error instanceof KvError) return !error.failure.kind.endsWith('too-large');
  return error instanceof SqlError && PASSING_ERRORS.has(error.code);
}

function explain(error: unknown, schema: Schema): SqlError {
  const known = asSqlError(error, schema) ?? internalError(messageOf(error));
  return known.code === nullInColumn('').code ? invalidNull() : known;
}
