/** `npm run bench -- operator [--clusters N]`: one operator under many clusters, on the Kubernetes test bed. */
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Bed } from '../kubernetes/bed/bed.ts';
import { command } from '../kubernetes/command.ts';

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({ args, options: { clusters: { type: 'string', default: '200' } } });
  if (!/^[1-9]\d*$/.test(values.clusters)) throw new Error('--clusters must be a positive integer');
  const measure = join(import.meta.dirname, '../kubernetes/bench/measure.ts');
  console.log(await Bed.with((bed) => command([...bed.enter, process.execPath, measure, values.clusters])));
}
