/** Transactions that append unique numbers to lists and read the lists, so that every read reveals a key's history. */
import { prefixRange } from '../../components/lib/codec/bytes.ts';
import type { Reader, Transaction } from '../../components/lib/kv-client/kv.ts';
import { type AppendTransaction, checkSnapshotIsolation } from './snapshot-isolation.ts';
import { anyProtocol, type Client, outcomeOf, readNow, type Workload } from './workload.ts';

export const LIST_PREFIX = 'list/';
export const LANES = 10;
/** A lane then moves on to a fresh key, so that lists stay short. */
const APPENDS_PER_KEY = 24;

export class ListAppend implements Workload {
  readonly name = 'list-append';
  readonly #history: AppendTransaction[] = [];
  readonly #appendsByLane = new Array(LANES).fill(0);
  #lastElement = 0;

  async step(client: Client): Promise<void> {
    const record: AppendTransaction = { startedAt: client.now(), endedAt: Infinity, outcome: 'unknown', steps: [] };
    this.#history.push(record);
    try {
      record.outcome = await (client.random.chance(0.25)
        ? this.#survey(client, record)
        : this.#transact(client, record));
    } catch (error) {
      record.outcome = outcomeOf(error);
    }
    if (record.outcome === 'ok') record.endedAt = client.now();
  }

  async verify(client: Client): Promise<number> {
    const reader = await client.kv.begin({ mode: 'optimistic' });
    const final = new Map<string, number[]>();
    for await (const page of reader.scan(prefixRange(LIST_PREFIX))) {
      for (const [key, value] of page) final.set(key, parse(value));
    }
    await reader.rollback();
    checkSnapshotIsolation(this.#history, final);
    return this.#history.filter(({ outcome }) => outcome === 'ok').length;
  }

  #key(lane: number): string {
    return `${LIST_PREFIX}${lane}/${String(Math.floor(this.#appendsByLane[lane] / APPENDS_PER_KEY)).padStart(6, '0')}`;
  }

  /** Reads every lane at one timestamp, by keys or by a scan, perhaps from followers. */
  async #survey(client: Client, record: AppendTransaction): Promise<'ok'> {
    const keys = Array.from({ length: LANES }, (_, lane) => this.#key(lane));
    const { random } = client;
    const found = await readNow(client, (snapshot) =>
      random.chance(0.5) ? snapshot.batchGet(keys) : scanAll(snapshot, random.chance(0.5)),
    );
    for (const key of keys) record.steps.push({ kind: 'read', key, list: parse(found.get(key)) });
    return 'ok';
  }

  async #transact({ kv, random }: Client, record: AppendTransaction): Promise<'ok' | 'failed'> {
    const transaction = await kv.begin(anyProtocol(random));
    try {
      for (let remaining = 1 + random.below(4); remaining > 0; remaining--) {
        const lane = random.below(LANES);
        const key = this.#key(lane);
        const appends = random.chance(0.6);
        if (appends && !(await lock(transaction, key))) return 'failed';
        const list = parse(await transaction.get(key));
        record.steps.push({ kind: 'read', key, list });
        if (!appends) continue;
        const element = ++this.#lastElement;
        this.#appendsByLane[lane]++;
        record.steps.push({ kind: 'append', key, element });
        // Half of the lanes hold values too long for a write record.
        transaction.put(key, [...list, element].join().padEnd(lane % 2 === 0 ? 0 : 300));
      }
      await transaction.commit();
      return 'ok';
    } finally {
      await transaction.rollback();
    }
  }
}

/** Writing a key that has changed since the snapshot would be a locking read, which snapshot isolation lacks. */
async function lock(transaction: Transaction, key: string): Promise<boolean> {
  return transaction.mode === 'optimistic' || !(await transaction.lock([key], { waitMs: 300, mayBeLost: true })).stale;
}

async function scanAll(reader: Reader, reverse: boolean): Promise<Map<string, string>> {
  return new Map((await Array.fromAsync(reader.scan(prefixRange(LIST_PREFIX), { reverse }))).flat());
}

function parse(value: string | undefined): number[] {
  return value === undefined ? [] : value.split(',').map(Number);
}
