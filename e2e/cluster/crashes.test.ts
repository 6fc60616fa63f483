import { afterAll, beforeAll, expect, test } from 'vitest';
import { eventually, startTestPlayground, type TestPlayground } from '../playground.fixture.ts';
import { SteadyWriter } from './writer.fixture.ts';

let cluster: TestPlayground;
let writer: SteadyWriter;

beforeAll(async () => {
  cluster = await startTestPlayground({ pd: 3 });
  writer = await SteadyWriter.start(cluster, 6);
});
afterAll(() => cluster.stop());

async function restart(name: string) {
  const { role, statusAddress } = cluster.server(name);
  cluster.start(name);
  await eventually(
    async () => (await fetch(`http://${statusAddress}${role === 'pd' ? '/pd/api/v2/ready' : '/status'}`)).ok,
  );
}

test.each(['tikv-0', 'tikv-1', 'tikv-2'])('after kill -9 of %s, writes go on and none fails', async (name) => {
  await cluster.kill(name);
  await writer.progress();
  await restart(name);
  await writer.progress();
  expect(writer.errors).toEqual([]);
});

test("after kill -9 of PD's leader, writes go on and none fails", async () => {
  const { name } = (await cluster.pd('/leader')).body;
  await cluster.kill(name);
  await writer.progress();
  await restart(name);
  expect(writer.errors).toEqual([]);
});

test('after kill -9 of everything, every acknowledged write is there', async () => {
  await writer.progress();
  await Promise.all(cluster.servers.map(({ name }) => cluster.kill(name)));
  await writer.stop();
  await cluster.reopen();
  await writer.expectNothingLost();
});
