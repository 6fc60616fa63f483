import { Command, InvalidArgumentError } from 'commander';
import type { PlaygroundOptions } from '../playground/layout.ts';
import type { Playground } from '../playground/playground.ts';
import { repeatable } from './servers.ts';

function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('Expected a whole number.');
  return Number(text);
}

export function playgroundCommand(): Command {
  return new Command('playground')
    .description('run a whole cluster on this machine, each server as a process of its own')
    .option('--dir <folder>', 'where the data is kept, and found again at the next start', '.tideline')
    .option('--pd <count>', 'PD members (1, or as many as the folder holds)', wholeNumber)
    .option('--tikv <count>', 'TiKV stores (3, or as many as the folder holds)', wholeNumber)
    .option('--tiflash <count>', 'TiFlash stores (1, or as many as the folder holds)', wholeNumber)
    .option('--tidb <count>', 'TiDB servers (1)', wholeNumber)
    .option('--port-offset <number>', 'added to every port (0)', wholeNumber)
    .addOption(repeatable('--set <role.key=value>', 'a setting, such as tikv.coprocessor.region-split-size=64KiB'))
    .action(play);
}

async function play(options: PlaygroundOptions): Promise<void> {
  const { startPlayground } = await import('../playground/playground.ts');
  const interrupt = new AbortController();
  const interrupted = new Promise((resolve) => interrupt.signal.addEventListener('abort', resolve));
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => interrupt.abort());
  const onNotice = (notice: string): void => {
    if (!interrupt.signal.aborted) console.error(notice);
  };
  const playground = await startPlayground({ ...options, onNotice, signal: interrupt.signal }).catch((error) => {
    if (!interrupt.signal.aborted) throw error;
  });
  if (!playground) return;
  console.log(welcome(playground));
  // With every server dead, nothing else would keep this process waiting for Ctrl-C.
  const keepAlive = setInterval(() => {}, 2 ** 30);
  await interrupted;
  clearInterval(keepAlive);
  await playground.stop();
}

function welcome({ dir, servers, pdAddress }: Playground): string {
  const ports = servers.filter(({ role }) => role === 'tidb').map(({ address }) => address.split(':')[1]);
  return [
    'Tideline is ready.',
    '',
    ...ports.map((port) => `  Connect:    mysql --host 127.0.0.1 --port ${port} --user root`),
    `  Dashboard:  http://${pdAddress}/dashboard`,
    `  PD:         http://${pdAddress}/pd/api/v1/stores`,
    `  Data, logs: ${dir}`,
    '',
    'Ctrl-C stops it.',
  ].join('\n');
}
