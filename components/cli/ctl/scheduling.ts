import type { Command } from 'commander';
import { flattenSettings } from '../../lib/host/setting-text.ts';
import type { MoveView } from '../../pd/api/views.ts';
import { type Ctl, positiveNumber } from './context.ts';

/** The fields of each move, in the order in which pd-ctl takes them. */
const MOVES: Readonly<Record<string, readonly string[]>> = {
  'transfer-leader': ['region_id', 'to_store_id'],
  'transfer-peer': ['region_id', 'from_store_id', 'to_store_id'],
  'add-peer': ['region_id', 'store_id'],
  'add-learner': ['region_id', 'store_id'],
  'remove-peer': ['region_id', 'store_id'],
  'split-region': ['region_id'],
  'merge-region': ['source_region_id', 'target_region_id'],
};

export function addSchedulingCommands(root: Command, ctl: Ctl): void {
  addOperatorCommands(root.command('operator').description('the moves of Regions'), ctl);

  const scheduler = root.command('scheduler').description('what balances the cluster');
  scheduler
    .command('show', { isDefault: true })
    .action(() => ctl.show<string[]>('/schedulers', (names) => names.map((name) => ({ scheduler: name }))));
  scheduler
    .command('add <name>')
    .argument('[store]', 'for evict-leader-scheduler', positiveNumber)
    .action((name: string, store?: number) => ctl.change('POST', '/schedulers', { name, store_id: store }));
  scheduler.command('remove <name>').action((name: string) => ctl.change('DELETE', `/schedulers/${name}`));

  const config = root.command('config').description("the cluster's settings");
  config
    .command('show', { isDefault: true })
    .action(() =>
      ctl.show<object>('/config', (all) =>
        Object.entries(flattenSettings(all)).map(([key, value]) => ({ key, value })),
      ),
    );
  config
    .command('set <key> <value>')
    .action((key: string, value: string) => ctl.change('POST', '/config', { [key]: value }));
  config
    .command('placement-rules')
    .description('the placement rules')
    .action(() =>
      ctl.show<Record<string, unknown>[]>('/config/rules', (rules) =>
        rules.map(({ group_id, id, role, count, start_key, end_key }) => ({
          group_id,
          id,
          role,
          count,
          start_key,
          end_key,
        })),
      ),
    );
}

function addOperatorCommands(operator: Command, ctl: Ctl): void {
  operator.command('show', { isDefault: true }).action(() =>
    ctl.show<MoveView[]>('/operators?object=1', (moves) =>
      moves.map(({ region_id, desc, steps, current_step }) => ({
        region: region_id,
        reason: desc,
        step: `${current_step + 1} of ${steps.length}: ${steps[current_step]}`,
      })),
    ),
  );
  operator.command('remove <region_id>').action((id: string) => ctl.change('DELETE', `/operators/${id}`));
  const add = operator.command('add').description('start a move');
  for (const [name, fields] of Object.entries(MOVES)) {
    const command = add.command(name);
    for (const field of fields) command.argument(`<${field}>`, '', positiveNumber);
    command.action((...values: number[]) =>
      ctl.change('POST', '/operators', { name, ...Object.fromEntries(fields.map((field, at) => [field, values[at]])) }),
    );
  }
}
