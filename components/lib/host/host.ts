/**
 * Everything that a server takes from the outside world: time, randomness, network, disk, logs, metrics and traces.
 *
 * Server logic never calls `Date.now`, `setTimeout`, `Math.random`, `node:net` or `node:fs`. It gets a `Host`:
 * `node/` builds one from the operating system, and `simulated/` builds many from one seed, so that the same code
 * runs as a whole cluster in one process and replays exactly.
 */
import type { Server as HttpServer } from 'node:http';
import type { Registry } from 'prom-client';
import type { Engine, EngineOptions } from '../engine/engine.ts';
import type { Tracer } from './tracing.ts';

export interface Host {
  readonly clock: Clock;
  readonly random: Random;
  readonly network: Network;
  readonly disk: Disk;
  readonly log: Logger;
  readonly metrics: Registry;
  readonly tracer: Tracer;
  /** Stops the process at once: an invariant is broken, or the disk can no longer be trusted. */
  abort(cause: unknown): never;
}

export interface Clock {
  /** Unix time. It may step in either direction. */
  nowMs(): number;
  /** Time since an arbitrary origin. It never goes back. */
  monotonicMs(): number;
  setTimer(delayMs: number, callback: () => void): Timer;
  /** Runs `callback` once this turn's input has been handled: the place to flush a batch, or to yield. */
  defer(callback: () => void): void;
}

export interface Timer {
  cancel(): void;
}

export interface Random {
  /** Uniform in [0, 1). Not for secrets. */
  fraction(): number;
  /** Fit for secrets on a real host. */
  bytes(length: number): Buffer;
}

export interface Network {
  /** Addresses are `host:port`. Rejects with a message that names the address when it is taken. */
  listen(address: string, accept: (connection: Connection) => void, options?: ListenOptions): Promise<Listener>;
  /** Opens a connection to another server of the cluster, over mutual TLS where that is configured. */
  connect(address: string): Promise<Connection>;
}

export interface ListenOptions {
  /** The port is for outside clients, so the cluster's mutual TLS does not apply. */
  readonly public?: boolean;
  /** Other threads listen on the port too, and the kernel deals out its connections. Linux only. */
  readonly shared?: boolean;
  /** Takes the connections that open with an HTTP request, so that one port serves both. */
  readonly http?: HttpServer;
}

export interface Listener {
  /** Stops accepting. Open connections stay open. */
  close(): void;
}

export interface Connection {
  readonly remoteAddress: string;
  /** Begins to deliver events. Call it once. */
  start(handler: ConnectionHandler): void;
  /** Takes ownership of `chunk`. False asks the writer to wait for `onDrain`. */
  write(chunk: Buffer): boolean;
  pause(): void;
  resume(): void;
  /** Continues as the server side of a TLS session. `unread` is what has already arrived of the handshake. */
  startTls(credentials: TlsCredentials, unread: Buffer): void;
  /** Closes once everything written has been sent. */
  end(): void;
  destroy(): void;
}

export interface ConnectionHandler {
  /** The handler may keep `chunk`. */
  onData(chunk: Buffer): void;
  onDrain(): void;
  /** Called exactly once, whichever side closed. */
  onClose(error?: Error): void;
}

/** PEM text. */
export interface TlsCredentials {
  readonly cert: string;
  readonly key: string;
  readonly ca?: string;
}

export interface Disk {
  /** Rejects with a message that names the folder when another process has it open. */
  openEngine(directory: string, options: EngineOptions): Promise<Engine>;
  /** Creates it if need be. */
  openFolder(directory: string): Promise<Folder>;
  usage(directory: string): Promise<DiskUsage>;
  /** A nameless file for data that does not fit in memory. It is gone once closed, or when the process ends. */
  createScratchFile(directory: string): Promise<ScratchFile>;
}

/** Files that are written once, from start to end. */
export interface Folder {
  list(): Promise<string[]>;
  create(name: string): Promise<FileWriter>;
  /** Gives less if the file ends early. */
  read(name: string, offset: number, length: number): Promise<Buffer>;
  /** Does nothing if there is no such file. */
  remove(name: string): Promise<void>;
}

export interface FileWriter {
  append(chunk: Buffer): Promise<void>;
  /** Closes the file, and makes it and its name durable. */
  finish(): Promise<void>;
}

export interface DiskUsage {
  readonly capacityBytes: number;
  readonly availableBytes: number;
}

export interface ScratchFile {
  write(offset: number, chunk: Buffer): Promise<void>;
  read(offset: number, length: number): Promise<Buffer>;
  close(): Promise<void>;
}

export interface Logger {
  debug(fields: object, message: string): void;
  info(fields: object, message: string): void;
  warn(fields: object, message: string): void;
  error(fields: object, message: string): void;
}
