import { expect, test } from 'vitest';
import { asFlashRefusal } from '../../lib/exec/flash-client.ts';
import { Refusal } from '../../lib/rpc/rpc.ts';
import { Tasks } from './tasks.ts';

test('a pull for a query from before a restart is refused, which sends the query to another replica', async () => {
  const { pullRows } = new Tasks({}).handlers();
  const error = await Promise.try(pullRows, { queryId: 'old', exchange: 0, consumer: 0 }).catch((cause) => cause);
  expect(error).toBeInstanceOf(Refusal);
  expect(asFlashRefusal(error, 'flash-1').reason).toEqual({
    kind: 'not-served',
    address: 'flash-1',
    message: expect.stringContaining('the store has restarted'),
  });
});
