/** `npm run simulate -- [--seeds N] [--first SEED] [--log] [--keep-going] [--scenario JSON]` */
import { parseArgs } from 'node:util';
import { simulate } from './simulation.ts';

const { values } = parseArgs({
  options: {
    seeds: { type: 'string', default: '1' },
    first: { type: 'string', default: '1' },
    log: { type: 'boolean' },
    'keep-going': { type: 'boolean' },
    scenario: { type: 'string', default: '{}' },
  },
});
const options = { scenario: JSON.parse(values.scenario), onLog: values.log ? console.log : undefined };
const first = Number(values.first);
const totals = { seeds: 0, failed: 0, faults: 0, acknowledged: 0 };
const summary = (): string =>
  `${totals.seeds} seeds from ${first}: ${totals.failed} failed; ${totals.faults} faults, ` +
  `${totals.acknowledged} acknowledged operations, ${Math.round(performance.now() / 1000)} s`;

while (totals.seeds < Number(values.seeds) && (totals.failed === 0 || values['keep-going'])) {
  const seed = first + totals.seeds++;
  try {
    const report = await simulate(seed, options);
    totals.faults += report.faults;
    totals.acknowledged += report.acknowledged;
  } catch (error) {
    totals.failed++;
    console.log(`seed ${seed} failed: ${error instanceof Error ? error.stack : error}`);
  }
  if (totals.seeds % 250 === 0) console.log(summary());
}
console.log(summary());
process.exitCode = totals.failed > 0 ? 1 : 0;
