import { once } from 'node:events';
import net from 'node:net';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import mysql from 'mysql2/promise';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { createAuthority } from '../../../operator/pki/x509.ts';
import { createLogger } from '../../lib/host/node/logger.ts';
import { createNodeHost } from '../../lib/host/node/node-host.ts';
import { SocketConnection } from '../../lib/host/node/socket-connection.ts';
import { notSupported } from '../../lib/types/sql-error.ts';
import { getTimeZone } from '../../lib/types/time-zone.ts';
import { BIGINT, textType } from '../../lib/types/type-constructors.ts';
import { HANDSHAKE_TIMEOUT_MS, serveMysql } from './connection.ts';
import { hashPassword, sha256Crypt } from './password.ts';

const real = createNodeHost(createLogger('silent'));
const timers = [];
const host = {
  ...real,
  clock: {
    ...real.clock,
    setTimer(delayMs, callback) {
      timers.push({ delayMs, callback });
      return real.clock.setTimer(delayMs, callback);
    },
  },
};
const ACCOUNTS = [
  ['root', 'mysql_native_password', ''],
  ['native', 'mysql_native_password', 'secret'],
  ['rsa', 'caching_sha2_password', 'secret'],
  ['tls', 'caching_sha2_password', 'secret'],
].map(([user, plugin, password]) => ({
  user,
  host: '%',
  plugin,
  authenticationString: hashPassword(plugin, password, host.random),
}));

const events = { producedBatches: 0, finishedScans: 0 };

function rows(types, ...batches) {
  const columns = types.map((type, index) => ({ name: `c${index}`, type, nullable: true }));
  return { kind: 'rows', columns, batches: Readable.from(batches) };
}

async function* endless() {
  try {
    for (; ; events.producedBatches++) yield Array(64).fill(['x'.repeat(1024)]);
  } finally {
    events.finishedScans++;
  }
}

/** A stand-in for the SQL layer. A text statement is a word and its argument; a prepared one returns its parameters. */
function openSession(login) {
  const statements = {
    echo: (text) => rows([textType('longtext')], [[text]]),
    who: () => rows([textType('text'), BIGINT], [[login.account.user, Number(login.secure)]]),
    endless: () => ({ ...rows([textType('text')]), batches: endless() }),
    async load(wanted) {
      let bytes = 0;
      for await (const chunk of login.client.readLocalFile('data.csv')) {
        bytes += chunk.length;
        if (wanted === 'nothing') throw notSupported('this file');
      }
      return { kind: 'ok', affectedRows: bytes, lastInsertId: 0 };
    },
  };
  const query = async (sql) => {
    const [first, ...rest] = sql.split(';');
    const [word, argument] = first.split(' ');
    if (!statements[word]) throw notSupported(word);
    return {
      result: await statements[word](argument),
      next: rest.length > 0 ? () => query(rest.join(';')) : undefined,
    };
  };
  const execute = async (parameters) =>
    rows(
      parameters.map(({ type }) => type),
      [parameters.map(({ value }) => value)],
    );
  const status = { autocommit: true, warningCount: 0, resultsCharset: 'utf8mb4', timeZone: getTimeZone('UTC') };
  return {
    status: () => ({ ...status, maxAllowedPacketBytes: 20 * 2 ** 20 }),
    query,
    prepare: async (sql) => ({ parameterCount: sql.length, columns: [], execute, close() {} }),
    reset: async () => {},
    close: async () => {},
  };
}

const server = net.createServer();
beforeAll(async () => {
  const { certificate, key } = await createAuthority('localhost', {
    notBeforeMs: Date.now(),
    notAfterMs: Date.now() + 3_600_000,
  });
  const backend = {
    serverVersion: '8.0.11',
    nextConnectionId: () => 1,
    findAccount: async (user) => ACCOUNTS.find((account) => account.user === user),
    openSession: async (login) => openSession(login),
  };
  const tls = () => ({ cert: certificate, key });
  server.on('connection', (socket) => serveMysql({ host, connection: new SocketConnection(socket), backend, tls }));
  await once(server.listen(0, '127.0.0.1'), 'listening');
});
afterAll(() => server.close());

async function connect(options = {}) {
  const client = await mysql.createConnection({
    host: '127.0.0.1',
    port: server.address().port,
    user: 'root',
    rowsAsArray: true,
    ...options,
  });
  client.on('error', () => {});
  onTestFinished(() => client.destroy());
  return client;
}

const answer = async (client, sql) => (await client.query(sql))[0];
const TLS = { ssl: { rejectUnauthorized: false } };

test('SHA-256-crypt agrees with `openssl passwd -5`', () => {
  const digest = sha256Crypt(Buffer.from('Hello world!'), Buffer.from('saltstring'), 5000);
  expect(digest).toBe('5B8vYYiY.CVt1RlTTf8KbXBH3hsxY/GNooZaBBGWEc5');
});

test.each([
  ['native', {}],
  ['rsa', { allowPublicKeyRetrieval: true }],
  ['tls', TLS],
])('%s logs in with its password only, the first time and again', async (user, options) => {
  for (let attempt = 0; attempt < 2; attempt++) {
    await expect(connect({ user, password: 'wrong', ...options })).rejects.toMatchObject({ errno: 1045 });
    await expect(connect({ user, ...options })).rejects.toMatchObject({ errno: 1045 });
    const client = await connect({ user, password: 'secret', ...options });
    expect(await answer(client, 'who')).toEqual([[user, options.ssl ? 1 : 0]]);
  }
});

test('an unknown user, and a password for an account without one, are denied', async () => {
  await expect(connect({ user: 'nobody' })).rejects.toMatchObject({ errno: 1045 });
  await expect(connect({ password: 'secret' })).rejects.toMatchObject({ errno: 1045 });
});

test('changing user needs the new password', async () => {
  const client = await connect();
  await client.changeUser({ user: 'native', password: 'secret' });
  expect(await answer(client, 'who')).toEqual([['native', 0]]);
  await expect(client.changeUser({ user: 'native', password: 'wrong' })).rejects.toMatchObject({ errno: 1045 });
});

test('several statements give several results, and an error leaves the connection usable', async () => {
  const client = await connect({ multipleStatements: true });
  expect(await answer(client, 'echo a;echo é')).toEqual([[['a']], [['é']]]);
  await expect(client.query('echo a;nonsense')).rejects.toMatchObject({ errno: 1235, sqlState: '42000' });
  expect(await answer(client, 'echo b')).toEqual([['b']]);
});

test('parameters and binary rows keep their values', async () => {
  const client = await connect({ timezone: 'Z' });
  const values = [null, -1.5, 'é', Buffer.of(0, 255), new Date('2024-02-29T23:59:58.123Z'), null, null, 7];
  expect((await client.execute('?'.repeat(values.length), values))[0]).toEqual([values]);
});

test.each([0xff_ffff - 6, 0xff_ffff - 4, 17 * 2 ** 20])('a value of %i bytes goes both ways', async (length) => {
  const text = 'x'.repeat(length);
  const [[echoed]] = await answer(await connect(), `echo ${text}`);
  expect(echoed === text).toBe(true);
});

test('a local file streams in, and is skipped to its end when the statement fails', async () => {
  const client = await connect({ infileStreamFactory: () => Readable.from(Array(50).fill(Buffer.alloc(20_000))) });
  await expect(client.query('load nothing')).rejects.toMatchObject({ errno: 1235 });
  expect(await answer(client, 'load all')).toMatchObject({ affectedRows: 1_000_000 });
});

test('a client that stops reading stops the query, and one that leaves ends it', async () => {
  const client = await connect();
  client.connection.stream.pause();
  client.query('endless').catch(() => {});
  await expect.poll(() => events.producedBatches).toBeGreaterThan(0);
  await sleep(100);
  expect(events.producedBatches).toBeLessThan(1000);
  client.connection.stream.destroy();
  await expect.poll(() => events.finishedScans).toBe(1);
});

async function rawSocket() {
  const socket = net.connect(server.address().port, '127.0.0.1');
  await once(socket, 'data');
  return socket;
}

test.each([
  ['a short answer', '020000010002', 1835],
  ['a wrong sequence number', '0100000700', 1156],
  ['an oversized header', 'ffff7f01', 1153],
  ['the protocol of MySQL 3', '050000010100000000', 1251],
])('%s ends that connection only', async (_, hex, code) => {
  const bystander = await connect();
  const socket = await rawSocket();
  socket.write(Buffer.from(hex, 'hex'));
  expect(Buffer.concat(await socket.toArray()).readUInt16LE(5)).toBe(code);
  expect(await answer(bystander, 'echo a')).toEqual([['a']]);
});

test('a client that never answers the greeting is dropped', async () => {
  const socket = await rawSocket();
  timers.findLast(({ delayMs }) => delayMs === HANDSHAKE_TIMEOUT_MS).callback();
  expect(await socket.toArray()).toEqual([]);
});
