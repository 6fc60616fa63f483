/** The plan that computes a whole subtree on TiFlash, where there is one. `search.ts` weighs it against the others. */
import { canPushDownAggregate } from '../../../lib/expression/aggregate.ts';
import { canPushDown } from '../../../lib/expression/traits.ts';
import { RECORD_KEY_COLUMN } from '../../../lib/schema/pair-source.ts';
import { noAccessPath } from '../errors.ts';
import type { Estimator } from '../estimator.ts';
import { asJoinKey, columnsIn, partition } from '../expressions.ts';
import type { Aggregation, Join, Plan, Scan } from '../logical.ts';
import { expressionsOf, outputIds, outputOf } from '../plan-tree.ts';
import type { Planning } from '../planning.ts';
import { FLASH_COST, sendCost } from './costs.ts';
import type { Flash, Physical } from './physical.ts';

/** Up to this many groups, each store aggregates its own rows and TiDB merges them, with no exchange between stores. */
const MAX_MERGED_GROUPS = 4096;

export interface Engines {
  readonly tikv: boolean;
  readonly tiflash: boolean;
}

/** Where a table may be read, by the session's setting and then by the query's hints. */
export function enginesFor(
  { table, hints, columns, columnIds, alias }: Scan,
  { environment, locksRows }: Planning,
): Engines {
  const needsKeys = locksRows || columns.some((column) => columnIds.get(column.index) === RECORD_KEY_COLUMN);
  if (needsKeys || table.info.session) return { tikv: true, tiflash: false };
  const { readEngines } = environment;
  const tikv = readEngines.includes('tikv');
  const tiflash =
    table.info.tiflashReplicas !== undefined && readEngines.includes('tiflash') && environment.hasColumnReplica(table);
  if (!(tikv || tiflash)) throw noAccessPath(alias, readEngines);
  if (!(tikv && tiflash)) return { tikv, tiflash };
  return {
    tikv: hints.engine !== 'tiflash',
    tiflash: hints.engine === 'tiflash' || !(hints.engine || hints.forcesIndex),
  };
}

export class FlashSearch {
  readonly #planning: Planning;
  readonly #estimator: Estimator;
  readonly #plans = new Map<Plan, Physical | undefined>();

  constructor(planning: Planning, estimator: Estimator) {
    this.#planning = planning;
    this.#estimator = estimator;
  }

  /** It gives no order. */
  best(plan: Plan): Physical | undefined {
    if (plan.kind === 'scan' && !plan.filters.every(canPushDown)) return this.#filteredInTidb(plan);
    const input = this.#onStores(plan);
    if (!input) return undefined;
    const { columns, estimatedRows } = input;
    const mergesPartials = input.kind === 'aggregate' && estimatedRows <= MAX_MERGED_GROUPS;
    const spared = mergesPartials ? input.input.estimatedRows * FLASH_COST.exchange : 0;
    const cost = input.cost - spared + FLASH_COST.start + sendCost(estimatedRows, columns.length);
    const mayUseTikv = this.#planning.environment.readEngines.includes('tikv');
    return { kind: 'flash', input, mergesPartials, mayUseTikv, columns, estimatedRows, cost } satisfies Flash;
  }

  #filteredInTidb(scan: Scan): Physical | undefined {
    const [filters, conditions] = partition(scan.filters, canPushDown);
    const input = this.best({ ...scan, filters, columns: columnsIn([...scan.columns, ...conditions]) });
    return (
      input && {
        kind: 'filter',
        input,
        conditions,
        columns: input.columns,
        estimatedRows: this.#estimator.rows(scan),
        cost: input.cost,
      }
    );
  }

  #onStores(plan: Plan): Physical | undefined {
    if (!this.#plans.has(plan))
      this.#plans.set(plan, expressionsOf(plan).every(canPushDown) ? this.#translate(plan) : undefined);
    return this.#plans.get(plan);
  }

  #translate(plan: Plan): Physical | undefined {
    if (plan.kind === 'scan') return this.#scan(plan);
    if (!this.#planning.isEnabled('coprocessor')) return undefined;
    const estimatedRows = this.#estimator.rows(plan);
    switch (plan.kind) {
      case 'filter':
      case 'project': {
        const input = this.#onStores(plan.input);
        return (
          input && {
            ...plan,
            input,
            columns: plan.kind === 'filter' ? input.columns : outputOf(plan),
            estimatedRows,
            cost: input.cost,
          }
        );
      }
      case 'aggregate':
        return this.#aggregate(plan);
      case 'join':
        return this.#join(plan);
      case 'union': {
        const inputs = plan.branches.map((branch) => this.#onStores(branch.plan));
        if (!inputs.every((input) => input !== undefined)) return undefined;
        const branches = plan.branches.map(({ columns }, at) => ({ plan: inputs[at], columns }));
        return { ...plan, branches, estimatedRows, cost: inputs.reduce((sum, input) => sum + input.cost, 0) };
      }
      default:
        return undefined;
    }
  }

  #scan(scan: Scan): Physical | undefined {
    if (scan.probe || !enginesFor(scan, this.#planning).tiflash) return undefined;
    const { filters, columns } = scan;
    const [tableRows, estimatedRows] = [this.#estimator.tableRows(scan), this.#estimator.rows(scan)];
    const path = { kind: 'scan', index: undefined, ranges: undefined, estimatedRows: tableRows } as const;
    const cost = FLASH_COST.scan + tableRows * FLASH_COST.value * (1 + columnsIn([...columns, ...filters]).length);
    return { kind: 'read', scan, path, filters, columns, filteredRows: estimatedRows, estimatedRows, cost };
  }

  #aggregate(plan: Aggregation): Physical | undefined {
    const input = plan.aggregates.every((item) => canPushDownAggregate(item.aggregate))
      ? this.#onStores(plan.input)
      : undefined;
    if (!input) return undefined;
    const method = plan.groups.length > 0 ? 'hash' : 'stream';
    const cost = input.cost + input.estimatedRows * (FLASH_COST.hashProbe + FLASH_COST.exchange);
    return {
      ...plan,
      method,
      input,
      mergesPartials: false,
      columns: outputOf(plan),
      estimatedRows: this.#estimator.rows(plan),
      cost,
    };
  }

  #join(join: Join): Physical | undefined {
    const { type, mark, bindings } = join;
    if (type === 'single' || mark?.test || bindings.length > 0) return undefined;
    const [left, right] = [this.#onStores(join.left), this.#onStores(join.right)];
    if (!(left && right)) return undefined;
    const keyOf = join.conditions.map((condition) => asJoinKey(condition, outputIds(join.left), outputIds(join.right)));
    const keys = keyOf.filter((key) => key !== undefined);
    const conditions = join.conditions.filter((_, at) => !keyOf[at]);
    const [fewer, more] = [left.estimatedRows, right.estimatedRows].sort((a, b) => a - b);
    const estimatedRows = this.#estimator.rows(join);
    const matching = fewer * FLASH_COST.hashBuild + (keys.length > 0 ? more : fewer * more) * FLASH_COST.hashProbe;
    const cost = left.cost + right.cost + matching + estimatedRows * FLASH_COST.hashProbe;
    return {
      kind: 'join',
      type,
      algorithm: { kind: 'hash' },
      left,
      right,
      keys,
      conditions,
      mark,
      columns: outputOf(join),
      estimatedRows,
      cost,
    };
  }
}
