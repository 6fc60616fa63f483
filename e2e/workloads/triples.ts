/**
 * Transactions that each write three new keys, far apart. No conflict ever aborts one, so a commit that has stalled
 * for a long time still goes on, and meets whatever readers have decided for it meanwhile.
 */
import { REGISTERS } from './register.ts';
import { anyProtocol, type Client, check, type Outcome, outcomeOf, readNow, type Workload } from './workload.ts';

export class Triples implements Workload {
  readonly name = 'triples';
  readonly #outcomes: Outcome[] = [];
  readonly #committing = new Set<number>();

  async step(client: Client): Promise<void> {
    if (this.#outcomes.length === 0 || client.random.chance(0.4)) return this.#write(client);
    const id = client.random.pick([...this.#committing, this.#outcomes.length - 1]);
    await this.#read(client, id, [client.random.pick(keysOf(id))]).catch(outcomeOf);
  }

  async verify(client: Client): Promise<number> {
    for (const id of this.#outcomes.keys()) await this.#read(client, id, keysOf(id));
    return this.#outcomes.filter((outcome) => outcome === 'ok').length;
  }

  async #write({ kv, random }: Client): Promise<void> {
    const id = this.#outcomes.push('unknown') - 1;
    this.#committing.add(id);
    try {
      const transaction = await kv.begin({ ...anyProtocol(random), mode: 'optimistic' });
      for (const key of keysOf(id)) transaction.put(key, 'x');
      await transaction.commit();
      this.#outcomes[id] = 'ok';
    } catch (error) {
      this.#outcomes[id] = outcomeOf(error);
    }
    this.#committing.delete(id);
  }

  async #read(client: Client, id: number, keys: readonly string[]): Promise<void> {
    const outcome = this.#outcomes[id];
    const { size } = await readNow(client, (snapshot) => snapshot.batchGet(keys));
    const seen = `${size} of the keys ${keys}`;
    check(outcome !== 'ok' || size === keys.length, () => `an acknowledged transaction left ${seen}`);
    check(outcome !== 'failed' || size === 0, () => `a failed transaction left ${seen}`);
    check(size === 0 || size === keys.length, () => `a transaction left ${seen}`);
  }
}

function keysOf(id: number): string[] {
  return REGISTERS.map((register) => `${register}/${id}`);
}
