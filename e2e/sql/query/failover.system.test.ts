import { expect, onTestFinished, test } from 'vitest';
import { eventually, startTestPlayground } from '../../playground.fixture.ts';
import { connect } from '../sql.fixture.ts';
import { createNumbers, scanThrough } from './inspect.fixture.ts';

const ROWS = 10_000;

test("a scan resumes on another store after kill -9 of its Region's leader", async () => {
  const playground = await startTestPlayground({ tikv: 3 });
  onTestFinished(() => playground.stop());
  const client = await connect(playground.port);
  await createNumbers(client, 't', ROWS);
  await client.end();
  const regions = async () => (await playground.pd('/regions')).body.regions;
  const votes = (peer) => !peer.is_learner;
  await eventually(async () => (await regions()).every((region) => region.peers.filter(votes).length === 3));

  const ids = await scanThrough(
    () => connect(playground.port),
    't',
    'ASC',
    async (other) => {
      const [[{ LEADER_STORE_ID }]] = await other.query({
        sql: 'SHOW TABLE t REGIONS',
        rowsAsArray: false,
        typeCast: (_, next) => next(),
      });
      const { address } = (await playground.pd(`/store/${LEADER_STORE_ID}`)).body.store;
      await playground.kill(playground.servers.find((server) => server.address === address).name);
    },
  );
  expect(ids).toEqual(Array.from({ length: ROWS }, (_, id) => id));
});
