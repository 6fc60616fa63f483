import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { StartupError } from '../../lib/host/failure.ts';
import type { ProgressView, StoreView } from '../../pd/api/views.ts';
import { type Ctl, positiveNumber, type Row } from './context.ts';
import { PdApiError } from './pd-api.ts';

const POLL_MS = 500;
const BAR_WIDTH = 30;

export function addStoreCommands(root: Command, ctl: Ctl): void {
  const store = root
    .command('store')
    .description('the stores, or one of them')
    .argument('[id]', 'a store ID', positiveNumber)
    .option('--all', 'Tombstone stores too')
    .action((id: number | undefined, { all }: { all?: boolean }) =>
      id
        ? ctl.show<StoreView>(`/store/${id}`, (view) => [storeRow(view)])
        : ctl.show<{ stores: StoreView[] }>(`/stores${all ? '?state=0&state=1&state=2' : ''}`, ({ stores }) =>
            stores.map(storeRow),
          ),
    );
  store
    .command('delete <id>')
    .description('take a store Offline: PD moves its replicas away, then makes it a Tombstone')
    .option('--force', 'its data is lost: free its address at once')
    .option('--wait', 'show progress until it is a Tombstone (the default on a terminal)')
    .option('--no-wait', 'return at once')
    .action(async (id: string, { force, wait }: { force?: boolean; wait?: boolean }) => {
      await ctl.change('DELETE', `/store/${id}${force ? '?force=true' : ''}`);
      if (wait ?? (process.stdout.isTTY && !ctl.wantsJson)) await watchDrain(ctl, id);
    });
  store
    .command('progress <id>')
    .description('show the progress of an Offline store until it is a Tombstone')
    .action((id: string) => watchDrain(ctl, id));
  store
    .command('cancel-delete <id>')
    .description('bring an Offline store back Up')
    .action((id: string) => ctl.change('POST', `/store/${id}/state?state=Up`));
  store
    .command('label <id> <key=value...>')
    .description('set labels; an empty value removes one')
    .action((id: string, words: string[]) => {
      const parts = words.flatMap((word) => word.split('='));
      if (parts.length % 2 !== 0) throw new StartupError('labels are given as KEY=VALUE or KEY VALUE');
      const pairs = parts.flatMap((key, index) => (index % 2 === 0 ? [[key, parts[index + 1]]] : []));
      return ctl.change('POST', `/store/${id}/label`, Object.fromEntries(pairs));
    });
  store
    .command('weight <id>')
    .description("set the store's share of leaders and of Regions")
    .argument('<leader>', '1 is an even share', positiveNumber)
    .argument('<region>', '1 is an even share', positiveNumber)
    .action((id: string, leader: number, region: number) =>
      ctl.change('POST', `/store/${id}/weight`, { leader, region }),
    );
  store
    .command('limit <id>')
    .description('limit how fast the store gains and loses replicas')
    .argument('<rate>', 'replicas a minute', positiveNumber)
    .argument('[type]', 'add-peer or remove-peer')
    .action((id: string, rate: number, type?: string) => ctl.change('POST', `/store/${id}/limit`, { rate, type }));
  store
    .command('remove-tombstone')
    .description('forget the Tombstone stores')
    .action(() => ctl.change('DELETE', '/stores/remove-tombstone'));
}

function storeRow({ store, status }: StoreView): Row {
  return {
    id: store.id,
    address: store.address,
    state: store.state_name,
    leaders: status.leader_count,
    regions: status.region_count,
    used: status.used_size,
    available: status.available,
    uptime: status.uptime,
    labels: store.labels?.map(({ key, value }) => `${key}=${value}`).join(),
  };
}

/** Progress goes to standard error: redrawn in place on a terminal, and otherwise a line for each change. */
async function watchDrain({ api }: Ctl, id: string): Promise<void> {
  const { stderr } = process;
  for (let shown = ''; ; await sleep(POLL_MS)) {
    const progress = await api.get<ProgressView>(`/stores/progress?id=${id}`).catch((error) => {
      if (!(error instanceof PdApiError && error.status === 404)) throw error;
    });
    const { store, status } = await api.get<StoreView>(`/store/${id}`);
    const isDone = store.state_name === 'Tombstone';
    if (!isDone && store.state_name !== 'Offline') throw new StartupError(`store ${id} is not being removed`);
    const share = isDone ? 1 : (progress?.progress ?? 0);
    const bar = '#'.repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '.');
    const rest = isDone ? 'Tombstone' : `${status.region_count} Regions left`;
    const line = `store ${id} [${bar}] ${Math.floor(share * 100)}%  ${rest}`;
    if (stderr.isTTY) stderr.write(`\r${line}\x1b[K${isDone ? '\n' : ''}`);
    else if (line !== shown) stderr.write(`${line}\n`);
    shown = line;
    if (isDone) return;
  }
}
