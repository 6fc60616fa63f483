import type { Host } from '../host/host.ts';
import type { StoreId } from '../protocol/region.ts';
import { RpcError } from '../rpc/rpc.ts';
import type { PdClient } from './pd-client.ts';

const MIN_REFRESH_MS = 200;
const MAX_AGE_MS = 10_000;

/** Where the stores are, as PD last said. */
export class StoreAddresses {
  readonly #host: Host;
  readonly #pd: PdClient;
  #addresses = new Map<StoreId, string>();
  #refreshedAtMs = Number.NEGATIVE_INFINITY;
  #refresh: Promise<void> | undefined;

  constructor(host: Host, pd: PdClient) {
    this.#host = host;
    this.#pd = pd;
  }

  /** Never waits. What is missing or old is fetched in the background. */
  peek(storeId: StoreId): string | undefined {
    const address = this.#addresses.get(storeId);
    const ageMs = this.#host.clock.monotonicMs() - this.#refreshedAtMs;
    if (ageMs > (address ? MAX_AGE_MS : MIN_REFRESH_MS)) this.#refresh ??= this.#fetch();
    return address;
  }

  async resolve(storeId: StoreId): Promise<string> {
    if (!this.peek(storeId)) await this.#refresh;
    const address = this.#addresses.get(storeId);
    if (!address) throw new RpcError('unreachable', `the address of store ${storeId} is not known`);
    return address;
  }

  async #fetch(): Promise<void> {
    const stores = await this.#pd.call('stores', null).catch(() => undefined);
    const serving = stores?.filter((store) => store.stateName !== 'Tombstone');
    if (serving) this.#addresses = new Map(serving.map((store) => [store.id, store.address]));
    this.#refreshedAtMs = this.#host.clock.monotonicMs();
    this.#refresh = undefined;
  }
}
