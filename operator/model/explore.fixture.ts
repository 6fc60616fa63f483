/** `npm run explore -- [COUNT] [FIRST_SEED]` runs many more histories than `npm test` has time for. */
import { runHistory } from './history.fixture.ts';

const REPORT_EVERY = 200;
const [count = 10_000, first = 0] = process.argv.slice(2).map(Number);
let failed = 0;
for (let seed = first; seed < first + count; seed++) {
  await runHistory(seed).catch((error) => {
    failed++;
    console.log(`seed ${seed}: ${count === 1 ? error.stack : error.message.split('\n')[0]}`);
  });
  const done = seed - first + 1;
  if (done % REPORT_EVERY === 0 || done === count) console.log(`${done - failed} passed, ${failed} failed`);
}
process.exitCode = failed === 0 ? 0 : 1;
