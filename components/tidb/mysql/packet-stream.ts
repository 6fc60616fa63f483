/**
 * Packets over a connection. Each frame has three bytes of length and one of sequence; a payload of 16 MiB or more
 * spans several frames. Output gathers in one buffer until `flush`, so a small response is a single write.
 */
import type { Connection, ConnectionHandler, TlsCredentials } from '../../lib/host/host.ts';
import { connectionLost, packetsOutOfOrder, packetTooLarge } from './errors.ts';
import { PayloadWriter } from './payload.ts';

const HEADER_BYTES = 4;
const MAX_FRAME_BYTES = 0xff_ffff;
/** Input that nobody has asked for yet is bounded by this. */
const READ_AHEAD_BYTES = 256 * 1024;
const OUTPUT_BUFFER_BYTES = 4096;

export class PacketStream implements ConnectionHandler {
  /** Write a payload to it between `begin` and `end`. */
  readonly output = new PayloadWriter(OUTPUT_BUFFER_BYTES);
  /** Of the next frame, in either direction. Each command starts again from zero. */
  sequence = 0;
  readonly #connection: Connection;
  readonly #onClosed: () => void;
  readonly #chunks: Buffer[] = [];
  #bufferedBytes = 0;
  #packetStart = 0;
  #isWriting = false;
  #paused = false;
  #congested = false;
  #closed = false;
  #wakeReader: (() => void) | undefined;
  #wakeWriter: (() => void) | undefined;

  constructor(connection: Connection, onClosed: () => void) {
    this.#connection = connection;
    this.#onClosed = onClosed;
    connection.start(this);
  }

  get closed(): boolean {
    return this.#closed;
  }

  onData(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#bufferedBytes += chunk.length;
    if (!this.#wakeReader && !this.#paused && this.#bufferedBytes > READ_AHEAD_BYTES) {
      this.#paused = true;
      this.#connection.pause();
    }
    this.#wakeReader?.();
  }

  onDrain(): void {
    this.#congested = false;
    this.#wakeWriter?.();
  }

  onClose(): void {
    this.#closed = true;
    this.#wakeReader?.();
    this.#wakeWriter?.();
    this.#onClosed();
  }

  /** The next payload. An oversized one is refused from its header, before it is buffered. */
  async read(limitBytes: number): Promise<Buffer> {
    let frames: Buffer[] | undefined;
    for (let totalBytes = 0; ; ) {
      while (this.#bufferedBytes < HEADER_BYTES) await this.#moreInput();
      const header = this.#peek(HEADER_BYTES);
      const length = header[0] | (header[1] << 8) | (header[2] << 16);
      if (header[3] !== this.#nextSequence()) throw packetsOutOfOrder();
      totalBytes += length;
      if (totalBytes > limitBytes) throw packetTooLarge();
      while (this.#bufferedBytes < HEADER_BYTES + length) await this.#moreInput();
      const frame = this.#take(HEADER_BYTES + length, HEADER_BYTES);
      if (length < MAX_FRAME_BYTES) return frames ? Buffer.concat([...frames, frame]) : frame;
      frames = [...(frames ?? []), frame];
    }
  }

  /** Drops a packet that was begun and never ended, so that an error can follow a failure to write one. */
  begin(): PayloadWriter {
    if (this.#isWriting) this.output.length = this.#packetStart;
    this.#isWriting = true;
    this.#packetStart = this.output.reserve(HEADER_BYTES);
    return this.output;
  }

  end(): void {
    const { output } = this;
    const start = this.#packetStart;
    this.#isWriting = false;
    const length = output.length - start - HEADER_BYTES;
    if (length < MAX_FRAME_BYTES) {
      output.buffer.writeInt32LE(length | (this.#nextSequence() << 24), start);
      return;
    }
    const payload = Buffer.from(output.buffer.subarray(start + HEADER_BYTES, output.length));
    output.length = start;
    // A payload that fills its last frame is followed by an empty one.
    for (let offset = 0; offset <= length; offset += MAX_FRAME_BYTES) {
      const frame = payload.subarray(offset, offset + MAX_FRAME_BYTES);
      output.uint32(frame.length | (this.#nextSequence() << 24));
      output.copy(frame);
    }
  }

  send(payload: Uint8Array): void {
    this.begin().copy(payload);
    this.end();
  }

  /** Whether the client is taking data as fast as it is sent. If not, wait for `drained`. */
  flush(): boolean {
    if (this.output.length > 0) {
      const chunk = this.output.take();
      if (!this.#closed && !this.#connection.write(chunk)) this.#congested = true;
    }
    return !this.#congested && !this.#closed;
  }

  async drained(): Promise<void> {
    while (this.#congested && !this.#closed) {
      await new Promise<void>((resolve) => {
        this.#wakeWriter = resolve;
      });
    }
    if (this.#closed) throw connectionLost();
  }

  startTls(credentials: TlsCredentials): void {
    this.#connection.startTls(credentials, this.#take(this.#bufferedBytes));
  }

  #nextSequence(): number {
    const sequence = this.sequence;
    this.sequence = (sequence + 1) & 0xff;
    return sequence;
  }

  #moreInput(): Promise<void> {
    if (this.#closed) throw connectionLost();
    return new Promise((resolve) => {
      this.#wakeReader = () => {
        this.#wakeReader = undefined;
        resolve();
      };
      if (!this.#paused) return;
      this.#paused = false;
      this.#connection.resume();
    });
  }

  /** A buffer that starts with the next `length` bytes. */
  #peek(length: number): Buffer {
    if (this.#chunks[0].length < length) this.#chunks.push(Buffer.concat(this.#chunks.splice(0)));
    return this.#chunks[0];
  }

  /** Consumes `length` bytes, and returns them without the first `skipped`. */
  #take(length: number, skipped = 0): Buffer {
    if (length === 0) return Buffer.alloc(0);
    const joined = this.#peek(length);
    if (joined.length > length) this.#chunks[0] = joined.subarray(length);
    else this.#chunks.shift();
    this.#bufferedBytes -= length;
    return joined.subarray(skipped, length);
  }
}
