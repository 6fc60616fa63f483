import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { pack, unpack } from '../codec/packed-data.ts';
import { createLogger } from '../host/node/logger.ts';
import { createNodeHost } from '../host/node/node-host.ts';
import { World } from '../host/simulated/world.ts';
import { RpcClient } from './client.ts';
import { createHello, Kind, Refusal } from './rpc.ts';
import { RpcServer } from './server.ts';

interface Service {
  echo(request: unknown): unknown;
  refuse(request: null): never;
  hang(request: unknown): void;
}

const handlers = {
  echo: (request: unknown) => request,
  refuse(): never {
    throw new Refusal({ kind: 'busy', message: 'not now' });
  },
  hang: () => new Promise<void>(() => {}),
};

function frame(message: unknown): Buffer {
  const body = pack(message);
  return Buffer.concat([Buffer.from([0, 0, body.length >> 8, body.length & 0xff]), body]);
}

describe('over TCP', () => {
  async function start(clientCluster = 7) {
    const host = createNodeHost(createLogger('fatal'));
    const probe = createServer().listen(0, '127.0.0.1');
    await once(probe, 'listening');
    const { port } = probe.address() as AddressInfo;
    await once(probe.close(), 'close');
    const server = new RpcServer(host, () => 7);
    server.serve<Service>(handlers);
    await server.listen(`127.0.0.1:${port}`);
    const client = new RpcClient<Service>(host, () => clientCluster);
    onTestFinished(() => [client, server].forEach((part) => void part.close()));
    const call = (method: keyof Service, request: unknown = null, timeoutMs = 30_000) =>
      client.call(`127.0.0.1:${port}`, method, request as never, timeoutMs);
    const sendRaw = async (bytes: Buffer) => {
      const socket = connect(port, '127.0.0.1');
      socket.write(bytes);
      return Buffer.concat(await socket.toArray());
    };
    return { call, sendRaw, server };
  }

  test('carries 64-bit integers, every byte value and a large message unchanged', async () => {
    const { call } = await start();
    const bytes = String.fromCharCode(...Array.from({ length: 256 }, (_, byte) => byte));
    const request = { ts: 2n ** 64n - 1n, small: 1n, bytes, large: bytes.repeat(40_000), absent: [undefined] };
    expect(await call('echo', request)).toEqual(request);
  });

  test('a refusal keeps its reason, and a call past its deadline may have run', async () => {
    const { call } = await start();
    await expect(call('refuse')).rejects.toMatchObject({ reason: { kind: 'busy' }, message: 'not now' });
    await expect(call('hang', null, 20)).rejects.toMatchObject({ kind: 'lost', mayHaveRun: true });
  });

  test('a call to a closed port is known not to have run', async () => {
    const { call, server } = await start();
    server.close();
    await expect(call('echo')).rejects.toMatchObject({ kind: 'unreachable', mayHaveRun: false });
  });

  test('a caller of another cluster is refused by name', async () => {
    const { call } = await start(8);
    await expect(call('echo')).rejects.toThrow('the caller belongs to cluster 8, the server to cluster 7');
  });

  test('a caller of an incompatible release is refused by name', async () => {
    const { sendRaw } = await start();
    const answer = await sendRaw(frame([Kind.hello, { ...createHello(7), version: 99, oldestVersion: 98 }]));
    expect(unpack(answer.subarray(4))).toEqual([Kind.goodbye, expect.stringContaining('versions 98 to 99')]);
  });

  const hello = frame([Kind.hello, createHello(7)]);
  test.each([
    ['a huge length', Buffer.from('ffffffff00', 'hex')],
    ['a call before the hello', frame([Kind.request, 1, 'echo', null])],
    ['bytes that are not MessagePack', Buffer.concat([hello, Buffer.from('00000002dc7f', 'hex')])],
    ['a message of no kind', Buffer.concat([hello, frame([42])])],
    ['a value that is no message', Buffer.concat([hello, frame('text')])],
  ])('%s closes that connection only', async (_name, bytes) => {
    const { call, sendRaw } = await start();
    await call('echo');
    await sendRaw(bytes);
    expect(await call('echo', 'still here')).toBe('still here');
  });
});

describe('on a simulated network', () => {
  async function start() {
    const world = new World(1);
    const server = new RpcServer(world.machine('server').boot(), () => 7);
    server.serve<Service>(handlers);
    await server.listen('server:1');
    const host = world.machine('client').boot();
    const writes: number[] = [];
    const connectCounting = async (address: string) => {
      const connection = await host.network.connect(address);
      const write = connection.write.bind(connection);
      connection.write = (chunk) => writes.push(chunk.length) > 0 && write(chunk);
      return connection;
    };
    const client = new RpcClient<Service>({ ...host, network: { ...host.network, connect: connectCounting } }, () => 7);
    await world.scheduler.run(client.call('server:1', 'echo', 0, 1000));
    return { world, client, server, writes };
  }

  test('the calls of one turn leave in one write', async () => {
    const { world, client, writes } = await start();
    const numbers = Array.from({ length: 500 }, (_, number) => number);
    const calls = Promise.all(numbers.map((number) => client.call('server:1', 'echo', number, 1000)));
    expect(await world.scheduler.run(calls)).toEqual(numbers);
    expect(writes).toHaveLength(2);
  });

  test('a server that stops reading makes calls fail, rather than the queue grow', async () => {
    const { world, client } = await start();
    const outcomes: string[] = [];
    world.machine('server').pause();
    for (let count = 0; count < 80; count++) {
      client.call('server:1', 'hang', Buffer.alloc(1 << 20), 60_000).catch(({ message }) => outcomes.push(message));
      await world.scheduler.run(world.scheduler.sleep(1));
    }
    expect(outcomes.length).toBeGreaterThan(10);
    expect(new Set(outcomes)).toEqual(new Set(['server:1 is not keeping up']));
  });

  test('a call that is delivered twice, or late, runs once', async () => {
    const { world, client, server } = await start();
    const seen: number[] = [];
    server.serve<Pick<Service, 'echo'>>({ echo: (request) => seen.push(request as number) });
    world.network.weather = { loss: 0, duplication: 1, delay: 0.5, maxDelayMs: 50 };
    for (let number = 0; number < 20; number++) {
      void client.call('server:1', 'echo', number, 1000);
      await world.scheduler.run(world.scheduler.sleep(number < 19 ? 1 : 200));
    }
    expect(seen.sort((left, right) => left - right)).toEqual(Array.from({ length: 20 }, (_, number) => number));
  });

  test('a connection that leads nowhere is replaced', async () => {
    const { world, client } = await start();
    const { scheduler } = world;
    world.isolate('server');
    const server = new RpcServer(world.machine('server').boot(), () => 7);
    server.serve<Service>(handlers);
    await server.listen('server:1');
    world.network.heal();
    await expect(scheduler.run(client.call('server:1', 'echo', 1, 2500))).rejects.toMatchObject({ kind: 'lost' });
    expect(await scheduler.run(client.call('server:1', 'echo', 2, 2500))).toBe(2);
  });
});
