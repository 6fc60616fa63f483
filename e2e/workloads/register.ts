/** Reads and writes of single keys, which must be linearizable by whichever path they are served. */
import type { Snapshot } from '../../components/lib/kv-client/kv.ts';
import { MAX_TIMESTAMP } from '../../components/lib/protocol/timestamp.ts';
import { checkLinearizable, type RegisterOperation } from './linearizability.ts';
import { anyProtocol, anyReplica, type Client, outcomeOf, readNow, type Workload } from './workload.ts';

export const REGISTERS = ['register/a', 'register/b', 'register/c'];

export class Register implements Workload {
  readonly name = 'register';
  readonly #histories = new Map(REGISTERS.map((key): [string, RegisterOperation[]] => [key, []]));
  #lastValue = 0;

  async step(client: Client): Promise<void> {
    const key = client.random.pick(REGISTERS);
    await (client.random.chance(0.4) ? this.#write(client, key) : this.#read(client, key).catch(outcomeOf));
  }

  async verify(client: Client): Promise<number> {
    for (const [key, history] of this.#histories) {
      await this.#read(client, key);
      checkLinearizable(key, history);
    }
    return [...this.#histories.values()].flat().filter(({ outcome }) => outcome === 'ok').length;
  }

  async #read(client: Client, key: string): Promise<void> {
    const { kv, random, now } = client;
    const startedAt = now();
    const get = (snapshot: Snapshot): Promise<string | undefined> => snapshot.get(key);
    const value = await (random.chance(0.6)
      ? get(kv.snapshot(MAX_TIMESTAMP, anyReplica(random)))
      : readNow(client, get));
    this.#histories.get(key)?.push({ kind: 'read', value, startedAt, endedAt: now(), outcome: 'ok' });
  }

  /** One write in ten also writes the next register, so that a key is not always its transaction's primary. */
  async #write({ kv, random, now }: Client, key: string): Promise<void> {
    const keys = random.chance(0.1) ? [key, REGISTERS[(REGISTERS.indexOf(key) + 1) % REGISTERS.length]] : [key];
    const value = String(++this.#lastValue);
    const write: RegisterOperation = { kind: 'write', value, startedAt: now(), endedAt: Infinity, outcome: 'unknown' };
    for (const written of keys) this.#histories.get(written)?.push(write);
    try {
      const transaction = await kv.begin({ ...anyProtocol(random), mode: 'optimistic' });
      for (const written of keys) transaction.put(written, value);
      await transaction.commit();
      write.outcome = 'ok';
      write.endedAt = now();
    } catch (error) {
      write.outcome = outcomeOf(error);
    }
  }
}
