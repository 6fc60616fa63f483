import type { Subplan } from '../planner/logical.ts';
import type { PlannedQuery } from '../planner/optimizer.ts';
import type { Physical, PhysicalJoin } from '../planner/physical/physical.ts';
import { compileAggregation } from './aggregate.ts';
import { compileCommonTable, compileRecursion, compileWorkTable } from './common-tables.ts';
import { compileApply } from './join/apply.ts';
import { compileHashJoin } from './join/hash-join.ts';
import { compileIndexJoin } from './join/index-join.ts';
import { compileMergeJoin } from './join/merge-join.ts';
import type { Operator } from './operator.ts';
import type { Profile } from './profile.ts';
import { compileFlashRead } from './read/flash-read.ts';
import { compileRead } from './read/read.ts';
import {
  compileFilter,
  compileLimit,
  compileLock,
  compileProject,
  compileValues,
  compileVirtualScan,
  compileWaitingCall,
  picking,
} from './row-operators.ts';
import { compileSort } from './sort.ts';
import { compileWindow } from './window/window.ts';

/** Gives each node of a physical plan its operator. */
export class Compiler {
  readonly #query: PlannedQuery;
  readonly #profile: Profile | undefined;
  readonly #commonTables = new Map<number, Operator>();

  constructor(query: PlannedQuery, profile: Profile | undefined) {
    this.#query = query;
    this.#profile = profile;
  }

  subplan({ plan, columns }: Subplan<Physical>): Operator {
    return picking(this.#compile(plan), plan.columns, columns);
  }

  #compile(node: Physical): Operator {
    const operator = this.#operatorOf(node);
    return this.#profile?.measure(node, operator) ?? operator;
  }

  #operatorOf(node: Physical): Operator {
    const locksOnRead = this.#query.reads === 'locked-keys';
    switch (node.kind) {
      case 'read':
        return compileRead(node, locksOnRead);
      case 'flash':
        return compileFlashRead(node, () => this.#compile(node.input));
      case 'values':
        return compileValues(node);
      case 'virtual':
        return compileVirtualScan(node);
      case 'filter':
        return compileFilter(node, this.#compile(node.input));
      case 'project':
        return compileProject(node, this.#compile(node.input));
      case 'aggregate':
        return compileAggregation(node, this.#compile(node.input));
      case 'sort':
        return compileSort(node, this.#compile(node.input));
      case 'limit':
        return compileLimit(node, this.#compile(node.input));
      case 'window':
        return compileWindow(node, this.#compile(node.input));
      case 'lock':
        return locksOnRead ? this.#compile(node.input) : compileLock(node, this.#compile(node.input));
      case 'waiting-call':
        return compileWaitingCall(node, this.#compile(node.input));
      case 'join':
        return compileJoin(node, this.#compile(node.left), this.#compile(node.right));
      case 'union':
        return concatenation(node.branches.map((branch) => this.subplan(branch)));
      case 'recursion':
        return compileRecursion(node, this.subplan(node.seed), this.subplan(node.step));
      case 'common-table':
        return this.#commonTable(node.id);
      case 'work-table':
        return compileWorkTable(node.id);
    }
  }

  #commonTable(id: number): Operator {
    const definition = this.#query.commonTables.get(id);
    if (!definition) throw new Error(`the plan has no common table ${id}`);
    const operator = this.#commonTables.get(id) ?? compileCommonTable(definition.plan, id, this.subplan(definition));
    this.#commonTables.set(id, operator);
    return operator;
  }
}

function compileJoin(node: PhysicalJoin, left: Operator, right: Operator): Operator {
  const { algorithm } = node;
  switch (algorithm.kind) {
    case 'hash':
      return compileHashJoin(node, left, right);
    case 'merge':
      return compileMergeJoin(node, left, right);
    case 'index':
      return compileIndexJoin(node, algorithm.slots[0], left, right);
    case 'apply':
      return compileApply(node, algorithm, left, right);
  }
}

function concatenation(branches: readonly Operator[]): Operator {
  return {
    async *batches(run) {
      for (const branch of branches) yield* branch.batches(run);
    },
  };
}
