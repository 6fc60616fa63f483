/** `node hunt.ts BUG [FIRST_SEED]` plants one bug, and tries seeds until the checkers find it. */
import { enableCompileCache, registerHooks } from 'node:module';
import { PLANTED_BUGS } from './bugs.ts';

const MAX_SEEDS = { raft: 5000, cluster: 150 };

const { edits, hunt, symptom } = PLANTED_BUGS[process.argv[2]];
const unapplied = new Set(edits);

enableCompileCache();
registerHooks({
  load(url, context, nextLoad) {
    const loaded = nextLoad(url, context);
    for (const edit of edits.filter(([file]) => url.endsWith(`/components/${file}`))) {
      const parts = String(loaded.source).split(edit[1]);
      if (parts.length === 2) unapplied.delete(edit);
      loaded.source = parts.join(edit[2]);
    }
    return loaded;
  },
});

const { simulate } = await import('../simulation.ts');
const { runRaftSchedule } = await import('../raft-schedules.ts');
if (unapplied.size > 0) throw new Error(`the source no longer has exactly one of: ${JSON.stringify([...unapplied])}`);

const first = Number(process.argv[3] ?? 1);
for (let seed = first; seed < first + MAX_SEEDS[hunt === 'raft' ? 'raft' : 'cluster']; seed++) {
  try {
    await (hunt === 'raft' ? runRaftSchedule(seed) : simulate(seed, { scenario: hunt }));
  } catch (error) {
    if (!symptom.test(String(error))) continue;
    console.log(`found with seed ${seed}: ${error}`);
    break;
  }
}
