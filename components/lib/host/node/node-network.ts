import net, { type Socket } from 'node:net';
import tls, { TLSSocket } from 'node:tls';
import { parseAddress } from '../address.ts';
import { StartupError } from '../failure.ts';
import type { Connection, Listener, ListenOptions, Network } from '../host.ts';
import { type Certificates, contextOf } from './certificates.ts';
import { SocketConnection } from './socket-connection.ts';

const CONNECT_TIMEOUT_MS = 3000;
const FIRST_BYTE_TIMEOUT_MS = 10_000;
/** For the HTTP servers that it hands connections to. */
export const REQUEST_TIMEOUT_MS = 30_000;
const socketOptions = { noDelay: true, keepAlive: true, keepAliveInitialDelay: 10_000 };

/** TCP, under mutual TLS when the cluster has certificates. */
export class NodeNetwork implements Network {
  readonly #certificates: Certificates | undefined;

  constructor(certificates?: Certificates) {
    this.#certificates = certificates;
  }

  listen(address: string, accept: (connection: Connection) => void, options: ListenOptions = {}): Promise<Listener> {
    const admit = (socket: Socket): void => {
      if (isTrusted(socket)) accept(new SocketConnection(socket));
      else socket.destroy();
    };
    const { http } = options;
    const route = http
      ? (socket: Socket) => routeByFirstByte(socket, admit, () => http.emit('connection', socket))
      : admit;
    const certificates = options.public ? undefined : this.#certificates;
    const server = net.createServer(socketOptions, certificates ? terminateTls(certificates, route) : route);
    return new Promise((resolve, reject) => {
      server.on('error', (error: NodeJS.ErrnoException) => {
        const cause = error.code === 'EADDRINUSE' ? 'the port is in use' : error.message;
        reject(new StartupError(`cannot listen on ${address}: ${cause}`));
      });
      server.listen({ ...parseAddress(address), backlog: 4096, reusePort: options.shared }, () =>
        resolve({ close: () => void server.close() }),
      );
    });
  }

  connect(address: string): Promise<Connection> {
    return new Promise((resolve, reject) => {
      const target = { ...parseAddress(address), ...socketOptions };
      const secureContext = this.#certificates && contextOf(this.#certificates.current());
      const socket = secureContext ? tls.connect({ ...target, secureContext }).setNoDelay() : net.connect(target);
      const timer = setTimeout(() => socket.destroy(new Error('connecting timed out')), CONNECT_TIMEOUT_MS);
      socket.once('close', () => clearTimeout(timer));
      socket.once('error', reject);
      socket.once(secureContext ? 'secureConnect' : 'connect', () => {
        clearTimeout(timer);
        resolve(new SocketConnection(socket));
      });
    });
  }
}

/** False only for a TLS client that showed no certificate from the cluster's CA. */
export function isTrusted(socket: Socket): boolean {
  return !(socket instanceof TLSSocket) || socket.authorized;
}

/** Clients without a certificate get through the handshake, since probes and scrapers have none. */
function terminateTls(certificates: Certificates, route: (socket: Socket) => void): (socket: Socket) => void {
  let credentials = certificates.current();
  const settings = { requestCert: true, rejectUnauthorized: false, handshakeTimeout: FIRST_BYTE_TIMEOUT_MS };
  const server = tls.createServer({ ...credentials, ...settings }, route);
  server.on('tlsClientError', (_error, socket) => socket.destroy());
  return (socket) => {
    if (certificates.current() !== credentials) {
      credentials = certificates.current();
      server.setSecureContext(credentials);
    }
    server.emit('connection', socket);
  };
}

/** An HTTP request opens with a capital letter; an RPC frame opens with the small high byte of its length. */
function routeByFirstByte(socket: Socket, toRpc: (socket: Socket) => void, toHttp: () => void): void {
  const drop = (): void => void socket.destroy();
  const timer = setTimeout(drop, FIRST_BYTE_TIMEOUT_MS).unref();
  socket.on('error', drop);
  socket.once('data', (chunk: Buffer) => {
    clearTimeout(timer);
    socket.pause().unshift(chunk);
    if (chunk[0] < 0x41 || chunk[0] > 0x5a) return toRpc(socket);
    toHttp();
    socket.resume();
  });
}
