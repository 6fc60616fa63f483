import type { Host } from '../host/host.ts';
import type { StoreId } from '../protocol/region.ts';
import { RpcClient } from '../rpc/client.ts';
import { type RequestOf, type ResponseOf, RpcError } from '../rpc/rpc.ts';
import type { Envelope, RaftService } from './messages.ts';

const MAX_BATCH_BYTES = 4 << 20;
const ENVELOPE_BYTES = 200;

export interface StoreDirectory {
  readonly storeId: StoreId;
  /** Where other stores reach this one. */
  readonly address: string;
  clusterId(): number | undefined;
  /** Nothing while the address is being looked up; Raft repeats what is lost meanwhile. */
  addressOf(storeId: StoreId): string | undefined;
}

/** Carries messages to other stores, those of all Regions together. */
export class Transport {
  readonly #directory: StoreDirectory;
  readonly #client: RpcClient<RaftService>;
  /** What stores have said of themselves, which is never older than the directory. */
  readonly #announced = new Map<StoreId, string>();
  readonly #outgoing = new Map<StoreId, { envelopes: Envelope[]; bytes: number }>();

  constructor(host: Host, directory: StoreDirectory) {
    this.#directory = directory;
    this.#client = new RpcClient(host, () => directory.clusterId());
  }

  learnAddress(storeId: StoreId, address: string): void {
    this.#announced.set(storeId, address);
  }

  /** For a store that has fallen silent, and may come back elsewhere. */
  forgetAddress(storeId: StoreId): void {
    this.#announced.delete(storeId);
  }

  /** Queued until `flush`. */
  send(storeId: StoreId, envelope: Envelope): void {
    const queue = this.#outgoing.get(storeId) ?? { envelopes: [], bytes: 0 };
    this.#outgoing.set(storeId, queue);
    queue.envelopes.push(envelope);
    queue.bytes += ENVELOPE_BYTES;
    const { message } = envelope;
    if (message.kind === 'append') for (const entry of message.entries) queue.bytes += entry.data.length;
    if (queue.bytes > MAX_BATCH_BYTES) this.flush();
  }

  flush(): void {
    const { storeId: fromStoreId, address: fromAddress } = this.#directory;
    for (const [toStoreId, { envelopes }] of this.#outgoing) {
      this.notify(toStoreId, 'raft', { fromStoreId, fromAddress, toStoreId, envelopes });
    }
    this.#outgoing.clear();
  }

  notify<Name extends keyof RaftService>(storeId: StoreId, method: Name, request: RequestOf<RaftService[Name]>): void {
    const address = this.#addressOf(storeId);
    if (address) this.#client.notify(address, method, request);
  }

  async call<Name extends keyof RaftService>(
    storeId: StoreId,
    method: Name,
    request: RequestOf<RaftService[Name]>,
    timeoutMs: number,
  ): Promise<ResponseOf<RaftService[Name]>> {
    const address = this.#addressOf(storeId);
    if (!address) throw new RpcError('unreachable', `the address of store ${storeId} is not known`);
    return this.#client.call(address, method, request, timeoutMs);
  }

  close(): void {
    this.#client.close();
  }

  #addressOf(storeId: StoreId): string | undefined {
    if (storeId === this.#directory.storeId) return this.#directory.address;
    return this.#announced.get(storeId) ?? this.#directory.addressOf(storeId);
  }
}
