/** `npm run faults -- [--minutes N]`: the simulation's workloads against real processes. It needs root, on Linux. */
import { spawnSync } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { readlinkSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { SeededRandom } from '../../components/lib/host/simulated/seeded-random.ts';
import { ROLES } from './cluster.ts';
import { createHosts } from './network.ts';
import { runRound } from './round.ts';

/** The checkers hold a round's whole history in memory. */
const ROUND_MS = 300_000;

const { values } = parseArgs({
  options: { minutes: { type: 'string', default: '1' }, 'outer-namespace': { type: 'string' } },
});
const namespace = readlinkSync('/proc/self/ns/net');

// All of it runs in a namespace of its own, so the machine's network is never touched.
if ((values['outer-namespace'] ?? namespace) === namespace) {
  const command = [
    '--net',
    process.execPath,
    import.meta.filename,
    `--minutes=${values.minutes}`,
    `--outer-namespace=${namespace}`,
  ];
  process.exit(spawnSync('unshare', command, { stdio: 'inherit' }).status ?? 1);
}

const hosts = await createHosts(ROLES.length);
const random = new SeededRandom(randomInt(2 ** 32));
const totals = { ms: 0, faults: 0, acknowledged: 0 };
while (totals.ms < Number(values.minutes) * 60_000) {
  const durationMs = Math.min(Number(values.minutes) * 60_000 - totals.ms, ROUND_MS);
  const { faults, acknowledged } = await runRound(hosts, random, durationMs);
  totals.ms += durationMs;
  totals.faults += faults;
  totals.acknowledged += acknowledged;
  console.log(
    `${totals.ms / 1000} s with no anomaly: ${totals.faults} faults, ${totals.acknowledged} acknowledged operations`,
  );
}
for (const host of hosts) host.close();
