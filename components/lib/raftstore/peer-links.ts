import type { PeerId, Region, StoreId } from '../protocol/region.ts';
import type { Message } from '../raft/types.ts';
import type { Envelope } from './messages.ts';
import type { Transport } from './transport.ts';

/** Where a replica's peers are, what they have said of themselves, and what its messages to them must say of the Region. */
export class PeerLinks {
  readonly #transport: Transport;
  /** Also knows peers that the Region, as applied here, does not have yet. */
  readonly #stores = new Map<PeerId, StoreId>();
  readonly #installing = new Set<PeerId>();

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  learn(peerId: PeerId, storeId: StoreId): void {
    this.#stores.set(peerId, storeId);
  }

  storeOf(peerId: PeerId | undefined): StoreId | undefined {
    return peerId === undefined ? undefined : this.#stores.get(peerId);
  }

  isInstalling(peerId: PeerId): boolean {
    return this.#installing.has(peerId);
  }

  noteInstalling(peerId: PeerId, isInstalling: boolean): void {
    if (isInstalling) this.#installing.add(peerId);
    else this.#installing.delete(peerId);
  }

  /** Of the `news`, `installing` goes on replies and the rest on heartbeats. */
  send(
    message: Message,
    { id: regionId, epoch, start, end }: Region,
    news: Pick<Envelope, 'replicated' | 'hibernate' | 'installing'>,
  ): void {
    const storeId = this.#stores.get(message.to);
    if (storeId === undefined) return;
    if (message.kind === 'heartbeat') {
      const range = message.commit === 0 ? { start, end } : undefined;
      this.#transport.send(storeId, { regionId, epoch, message, range, ...news });
    } else if (message.kind === 'vote' || message.kind === 'pre-vote') {
      this.#transport.send(storeId, { regionId, epoch, message, range: { start, end } });
    } else if (news.installing) {
      this.#transport.send(storeId, { regionId, epoch, message, installing: true });
    } else {
      this.#transport.send(storeId, { regionId, epoch, message });
    }
  }
}
