/** `npm run test:kubernetes`. See docs/kubernetes.md. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join, resolve } from 'node:path';
import { Command, Option } from 'commander';
import { Bed } from './bed/bed.ts';
import { buildPrograms } from './bed/programs.ts';

const ROOT = join(import.meta.dirname, '../..');

async function runToEnd([program, ...args]: readonly string[], env: NodeJS.ProcessEnv): Promise<number> {
  const child = spawn(program, args, { cwd: ROOT, stdio: 'inherit', env: { ...process.env, ...env } });
  process.once('exit', () => child.kill());
  const [code] = await once(child, 'exit');
  return code ?? 1;
}

const program = new Command('npm run test:kubernetes --')
  .argument('[vitest arguments...]', 'such as a file name, or -t PATTERN')
  .allowUnknownOption()
  .option('--long', 'also run the scenarios that are too slow for every change')
  .addOption(
    new Option('--shell', 'start the test bed and open a shell on it, instead of testing').conflicts('kubeconfig'),
  )
  .option('--build-only', "build the test bed's programs, and stop")
  .option('--kubeconfig <file>', 'test on this cluster instead of the test bed')
  .option('--image <image>', 'with --kubeconfig: the image to test, which that cluster can pull')
  .parse();
const { long, shell, buildOnly, kubeconfig, image } = program.opts();
if (Boolean(kubeconfig) !== Boolean(image)) program.error('error: --kubeconfig and --image go together');
if (buildOnly) {
  await buildPrograms();
  process.exit();
}

const vitest = [
  join(ROOT, 'node_modules/.bin/vitest'),
  'run',
  '--project=kubernetes',
  '--reporter=verbose',
  ...program.args,
];
const env = { TIDELINE_TEST_LONG: long ? 'true' : '', TIDELINE_TEST_IMAGE: image ?? '' };
try {
  process.exitCode = kubeconfig
    ? await runToEnd(vitest, { ...env, KUBECONFIG: resolve(kubeconfig) })
    : await Bed.with((bed) => {
        if (shell) console.log(`The bed is up, with its logs under ${bed.folder}. Leave this shell to remove it.`);
        return runToEnd([...bed.enter, ...(shell ? [process.env.SHELL ?? 'bash'] : vitest)], env);
      });
} catch (error) {
  console.error(error);
  process.exitCode = 1;
}
process.exit();
