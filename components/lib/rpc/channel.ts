import { BufferWriter } from '../codec/buffer-writer.ts';
import { unpack, writeValue } from '../codec/packed-data.ts';
import type { Clock, Connection } from '../host/host.ts';
import type { Message } from './rpc.ts';

export const MAX_FRAME_BYTES = 64 << 20;
/** Until a peer has said hello, it gets no more memory than this. */
const MAX_FIRST_FRAME_BYTES = 1024;
const HEADER_BYTES = 4;
const OUTBOX_BYTES = 32 << 10;
/** A long turn sends in several writes, so that the peer can start on the first while this side makes the next. */
const MAX_BATCHING_MS = 0.25;

export interface ChannelHandler {
  /** Throwing closes the channel. */
  onMessage(message: Message): void;
  /** The queue of unsent messages has emptied. */
  onDrain(): void;
  onClose(error?: unknown): void;
}

/** Messages over a byte stream. Those sent before `attach`, or while the peer is slow, wait in order. */
export class Channel {
  readonly #clock: Clock;
  readonly #handler: ChannelHandler;
  #connection: Connection | undefined;
  readonly #outbox = new BufferWriter(OUTBOX_BYTES);
  #queuedSinceMs = 0;
  #flushPlanned = false;
  #congested = false;
  #inbox: Buffer[] = [];
  #inboxBytes = 0;
  #neededBytes = HEADER_BYTES;
  #frameLimitBytes = MAX_FIRST_FRAME_BYTES;
  #closed = false;

  constructor(clock: Clock, handler: ChannelHandler) {
    this.#clock = clock;
    this.#handler = handler;
  }

  get queuedBytes(): number {
    return this.#outbox.length;
  }

  attach(connection: Connection): void {
    if (this.#closed) {
      connection.destroy();
      return;
    }
    this.#connection = connection;
    connection.start({
      onData: (chunk) => this.#receive(chunk),
      onDrain: () => {
        this.#congested = false;
        this.#flush();
      },
      onClose: (error) => this.close(error),
    });
    this.#flush();
  }

  send(message: Message): void {
    if (this.#closed) return;
    const nowMs = this.#clock.monotonicMs();
    if (this.#outbox.length === 0) this.#queuedSinceMs = nowMs;
    this.#enqueue(message);
    if (nowMs - this.#queuedSinceMs > MAX_BATCHING_MS) this.#write();
    if (this.#flushPlanned) return;
    this.#flushPlanned = true;
    this.#clock.defer(() => {
      this.#flushPlanned = false;
      this.#flush();
    });
  }

  /** Sends what is queued, then closes. */
  end(): void {
    this.#flush();
    this.#connection?.end();
    this.#connection = undefined;
    this.close();
  }

  close(error?: unknown): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#outbox.take();
    this.#connection?.destroy();
    this.#handler.onClose(error);
  }

  #enqueue(message: Message): void {
    const outbox = this.#outbox;
    const start = outbox.reserve(HEADER_BYTES);
    try {
      writeValue(outbox, message);
      const length = outbox.length - start - HEADER_BYTES;
      if (length > MAX_FRAME_BYTES) throw new RangeError(`a message of ${length} bytes is too large to send`);
      outbox.buffer.writeUInt32BE(length, start);
    } catch (error) {
      outbox.length = start;
      throw error;
    }
  }

  #flush(): void {
    this.#write();
    if (this.#outbox.length === 0) this.#handler.onDrain();
  }

  #write(): void {
    if (!this.#connection || this.#congested || this.#outbox.length === 0) return;
    this.#congested = !this.#connection.write(this.#outbox.take());
  }

  #receive(chunk: Buffer): void {
    this.#inbox.push(chunk);
    this.#inboxBytes += chunk.length;
    if (this.#inboxBytes < this.#neededBytes) return;
    const input = this.#inbox.length === 1 ? chunk : Buffer.concat(this.#inbox);
    try {
      const consumed = this.#readFrames(input);
      this.#inbox = consumed < input.length ? [input.subarray(consumed)] : [];
      this.#inboxBytes = input.length - consumed;
    } catch (error) {
      this.close(error);
    }
  }

  #readFrames(input: Buffer): number {
    let offset = 0;
    while (!this.#closed && offset + HEADER_BYTES <= input.length) {
      const length = input.readUInt32BE(offset);
      if (length > this.#frameLimitBytes) throw new Error(`a frame of ${length} bytes exceeds the limit`);
      const end = offset + HEADER_BYTES + length;
      if (end > input.length) {
        this.#neededBytes = end - offset;
        return offset;
      }
      const message = unpack<Message>(input, offset + HEADER_BYTES, end);
      if (!Array.isArray(message)) throw new Error('a frame holds no message');
      this.#handler.onMessage(message);
      this.#frameLimitBytes = MAX_FRAME_BYTES;
      offset = end;
    }
    this.#neededBytes = HEADER_BYTES;
    return offset;
  }
}
