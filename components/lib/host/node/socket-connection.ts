import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import { formatAddress } from '../address.ts';
import type { Connection, ConnectionHandler, TlsCredentials } from '../host.ts';
import { contextOf } from './certificates.ts';

export class SocketConnection implements Connection {
  readonly remoteAddress: string;
  #socket: Socket;
  #handler: ConnectionHandler | undefined;
  #error: Error | undefined;
  #closed = false;

  constructor(socket: Socket) {
    this.#socket = socket;
    const host = (socket.remoteAddress ?? '').replace(/^::ffff:(?=\d+\.)/, '');
    this.remoteAddress = formatAddress({ host, port: socket.remotePort ?? 0 });
    this.#watch(socket);
  }

  start(handler: ConnectionHandler): void {
    this.#handler = handler;
    if (this.#closed) queueMicrotask(() => handler.onClose(this.#error));
    else this.#read(this.#socket);
  }

  write(chunk: Buffer): boolean {
    return this.#socket.write(chunk);
  }

  pause(): void {
    this.#socket.pause();
  }

  resume(): void {
    this.#socket.resume();
  }

  startTls(credentials: TlsCredentials, unread: Buffer): void {
    const plain = this.#socket;
    plain.pause().removeAllListeners('data').removeAllListeners('drain');
    if (unread.length > 0) plain.unshift(unread);
    this.#socket = new TLSSocket(plain, { isServer: true, secureContext: contextOf(credentials) });
    this.#watch(this.#socket);
    this.#read(this.#socket);
  }

  end(): void {
    this.#socket.destroySoon();
  }

  destroy(): void {
    this.#socket.destroy();
  }

  #read(socket: Socket): void {
    socket.on('data', (chunk: Buffer) => this.#handler?.onData(chunk));
    socket.on('drain', () => this.#handler?.onDrain());
    socket.resume();
  }

  #watch(socket: Socket): void {
    socket.on('error', (error) => {
      this.#error ??= error;
      socket.destroy();
    });
    socket.on('close', () => {
      if (this.#closed) return;
      this.#closed = true;
      this.#handler?.onClose(this.#error);
    });
  }
}
