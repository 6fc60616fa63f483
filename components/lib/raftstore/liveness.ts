import type { StoreId } from '../protocol/region.ts';
import type { RaftstoreConfig } from './config.ts';
import type { Transport } from './transport.ts';

const PING_TIMEOUT_MS = 2500;
const PINGS_PER_TIMEOUT = 3;

interface Watch {
  /** Counted in this store's own ticks, so that its own pauses make nobody look dead. */
  silentTicks: number;
  pinging: boolean;
  diskFull: boolean;
}

/** One heartbeat for each pair of stores, which stands in for the heartbeats of all their hibernating Regions. */
export class Liveness {
  readonly #config: RaftstoreConfig;
  readonly #transport: Transport;
  readonly #onChange: (storeId: StoreId) => void;
  readonly #watches = new Map<StoreId, Watch>();

  /** `onChange` hears of each store that falls silent or comes back. */
  constructor(config: RaftstoreConfig, transport: Transport, onChange: (storeId: StoreId) => void) {
    this.#config = config;
    this.#transport = transport;
    this.#onChange = onChange;
  }

  watch(storeId: StoreId): void {
    if (!this.#watches.has(storeId)) this.#watches.set(storeId, { silentTicks: 0, pinging: false, diskFull: false });
  }

  retain(storeIds: ReadonlySet<StoreId>): void {
    for (const storeId of this.#watches.keys()) if (!storeIds.has(storeId)) this.#watches.delete(storeId);
  }

  silentTicks(storeId: StoreId): number {
    return this.#watches.get(storeId)?.silentTicks ?? 0;
  }

  isAlive(storeId: StoreId): boolean {
    return this.silentTicks(storeId) < this.#config.electionTicks;
  }

  isDiskFull(storeId: StoreId): boolean {
    return this.isAlive(storeId) && (this.#watches.get(storeId)?.diskFull ?? false);
  }

  tick(): void {
    const pingTicks = Math.ceil(this.#config.electionTicks / PINGS_PER_TIMEOUT);
    for (const [storeId, watch] of this.#watches) {
      watch.silentTicks++;
      if (watch.silentTicks % pingTicks === 0 && !watch.pinging) void this.#ping(storeId, watch);
      if (watch.silentTicks !== this.#config.electionTicks) continue;
      this.#transport.forgetAddress(storeId);
      this.#onChange(storeId);
    }
  }

  async #ping(storeId: StoreId, watch: Watch): Promise<void> {
    watch.pinging = true;
    const pong = await this.#transport.call(storeId, 'ping', null, PING_TIMEOUT_MS).catch(() => undefined);
    watch.pinging = false;
    if (pong?.storeId !== storeId) return;
    const wasAlive = this.isAlive(storeId);
    watch.silentTicks = 0;
    watch.diskFull = pong.diskFull;
    if (!wasAlive) this.#onChange(storeId);
  }
}
