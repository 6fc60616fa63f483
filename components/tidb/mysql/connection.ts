/**
 * The server side of MySQL's client/server protocol, over any `Connection` and any `Backend`.
 *
 * A connection greets, perhaps upgrades to TLS, authenticates, and then answers one command at a time. Input and
 * output are both bounded, so a slow or hostile client costs only its own connection. A failed statement leaves the
 * connection usable; a malformed packet ends it.
 */
import type { Bytes } from '../../lib/codec/bytes.ts';
import type { Connection, Host, Timer, TlsCredentials } from '../../lib/host/host.ts';
import { SqlError } from '../../lib/types/sql-error.ts';
import { authenticate, MAX_LOGIN_PACKET_BYTES } from './authentication.ts';
import type { Backend, ClientChannel, SqlSession } from './backend.ts';
import { Commands } from './commands.ts';
import { Capability, Command, Header } from './constants.ts';
import { badHandshake, connectionLost, internalError, isFatal, localFilesDisabled } from './errors.ts';
import { type Claim, readChangedClaim, readClaim, readPreamble, writeGreeting } from './handshake.ts';
import { PacketStream } from './packet-stream.ts';
import { createSalt } from './password.ts';
import { PayloadReader } from './payload.ts';
import { writeError } from './responder.ts';

export const HANDSHAKE_TIMEOUT_MS = 10_000;
/** How long a client gets to read the server's last words and hang up. */
const LINGER_MS = 5000;

export interface MysqlOptions {
  readonly host: Host;
  readonly connection: Connection;
  readonly backend: Backend;
  /** Asked at each upgrade, so that a renewed certificate takes effect. */
  readonly tls?: () => TlsCredentials;
}

interface LoggedIn {
  readonly session: SqlSession;
  readonly commands: Commands;
}

class MysqlConnection implements ClientChannel {
  readonly #options: MysqlOptions;
  readonly #stream: PacketStream;
  readonly #salt: Bytes;
  #connectionId = 0;
  #capabilities = 0;
  #secure = false;
  #current: LoggedIn | undefined;
  #linger: Timer | undefined;

  constructor(options: MysqlOptions) {
    this.#options = options;
    this.#salt = createSalt(options.host.random);
    // A client that goes away stops its statement at once, rather than when there is next something to send.
    this.#stream = new PacketStream(options.connection, () => {
      this.#linger?.cancel();
      void this.#logOut();
    });
  }

  async serve(): Promise<void> {
    const { host, connection } = this.#options;
    try {
      let loggedIn: LoggedIn | undefined = await this.#withinTimeout(this.#handshake());
      while (loggedIn) loggedIn = await this.#serveSession(loggedIn);
    } catch (error) {
      writeError(this.#stream, this.#asSqlError(error));
    }
    this.#stream.flush();
    if (!this.#stream.closed) {
      this.#linger = host.clock.setTimer(LINGER_MS, () => connection.destroy());
      connection.end();
    }
    await this.#logOut();
  }

  async *readLocalFile(name: Bytes): AsyncIterable<Buffer> {
    if (!(this.#capabilities & Capability.localFiles)) throw localFilesDisabled();
    const stream = this.#stream;
    const limitBytes = this.#current?.session.status().maxAllowedPacketBytes ?? 0;
    stream.begin().bytes(String.fromCharCode(Header.localFile) + name);
    stream.end();
    stream.flush();
    let chunk = await stream.read(limitBytes);
    let isInStep = true;
    try {
      while (chunk.length > 0) {
        yield chunk;
        isInStep = false;
        chunk = await stream.read(limitBytes);
        isInStep = true;
      }
    } finally {
      // The client sends the whole file whatever becomes of it, and only then reads the answer.
      while (isInStep && chunk.length > 0) chunk = await stream.read(limitBytes);
    }
  }

  disconnect(): void {
    this.#options.connection.destroy();
  }

  async #withinTimeout(login: Promise<LoggedIn>): Promise<LoggedIn> {
    const timer = this.#options.host.clock.setTimer(HANDSHAKE_TIMEOUT_MS, () => this.disconnect());
    try {
      return await login;
    } finally {
      timer.cancel();
    }
  }

  async #handshake(): Promise<LoggedIn> {
    const { backend, tls } = this.#options;
    const stream = this.#stream;
    this.#connectionId = backend.nextConnectionId();
    const { serverVersion } = backend;
    writeGreeting(stream, {
      serverVersion,
      connectionId: this.#connectionId,
      salt: this.#salt,
      offersTls: Boolean(tls),
    });
    stream.flush();
    let reader = new PayloadReader(await stream.read(MAX_LOGIN_PACKET_BYTES));
    let preamble = readPreamble(reader);
    if (reader.remaining === 0) {
      if (!tls || !(preamble.capabilities & Capability.tls)) throw badHandshake();
      stream.startTls(tls());
      this.#secure = true;
      reader = new PayloadReader(await stream.read(MAX_LOGIN_PACKET_BYTES));
      preamble = readPreamble(reader);
    }
    this.#capabilities = preamble.capabilities;
    return this.#logIn(readClaim(reader, preamble.capabilities, preamble.collationId));
  }

  async #logIn(claim: Claim): Promise<LoggedIn> {
    const { backend, connection } = this.#options;
    const { remoteAddress } = connection;
    const remoteHost = remoteAddress.replace(/:\d+$/, '').replace(/^\[?(::ffff:(?=.*\.))?|\]$/g, '');
    const exchange = { stream: this.#stream, salt: this.#salt, remoteHost, secure: this.#secure };
    const session = await backend.openSession({
      connectionId: this.#connectionId,
      account: await authenticate(backend, exchange, claim),
      remoteAddress,
      database: claim.database,
      collationId: claim.collationId,
      secure: this.#secure,
      foundRows: (this.#capabilities & Capability.foundRows) !== 0,
      client: this,
    });
    const loggedIn = { session, commands: new Commands(this.#stream, session, this.#capabilities) };
    this.#current = loggedIn;
    loggedIn.commands.responder.ok();
    return loggedIn;
  }

  async #logOut(): Promise<void> {
    const loggedIn = this.#current;
    this.#current = undefined;
    try {
      loggedIn?.commands.closeStatements();
      await loggedIn?.session.close();
    } catch (error) {
      this.#options.host.log.error({ err: error, connectionId: this.#connectionId }, 'a session failed to close');
    }
  }

  /** Until the client quits, or becomes another user: then that user's session is returned. */
  async #serveSession({ session, commands }: LoggedIn): Promise<LoggedIn | undefined> {
    const stream = this.#stream;
    for (;;) {
      if (!stream.flush()) await stream.drained();
      stream.sequence = 0;
      const reader = new PayloadReader(await stream.read(session.status().maxAllowedPacketBytes));
      if (stream.closed) throw connectionLost();
      const command = reader.byte();
      if (command === Command.quit) return undefined;
      if (command === Command.changeUser) {
        await this.#logOut();
        return this.#withinTimeout(this.#logIn(readChangedClaim(reader)));
      }
      try {
        await commands.run(command, reader);
      } catch (cause) {
        const error = this.#asSqlError(cause);
        if (isFatal(error)) throw error;
        writeError(stream, error, session.status().resultsCharset);
      }
    }
  }

  #asSqlError(error: unknown): SqlError {
    if (error instanceof SqlError) return error;
    this.#options.host.log.error({ err: error, connectionId: this.#connectionId }, 'a command failed unexpectedly');
    return internalError(error instanceof Error ? error.message : String(error));
  }
}

export function serveMysql(options: MysqlOptions): void {
  new MysqlConnection(options).serve().catch((error) => {
    options.host.log.error({ err: error }, 'a client connection failed');
    options.connection.destroy();
  });
}
