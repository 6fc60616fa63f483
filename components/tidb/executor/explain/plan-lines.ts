/** Each physical operator under upstream's name. */
import type { JoinType, WindowFunction } from '../../planner/logical.ts';
import type { Physical, PhysicalJoin } from '../../planner/physical/physical.ts';
import type { Profile } from '../profile.ts';
import { FlashLines } from './flash-lines.ts';
import { type Line, listOf } from './line.ts';
import { ReadLines } from './read-lines.ts';
import type { Wording } from './wording.ts';

const JOIN_NAMES = { hash: 'HashJoin', merge: 'MergeJoin', index: 'IndexJoin', apply: 'Apply' } as const;
const JOIN_TYPES: Readonly<Record<JoinType, string>> = {
  inner: 'inner join',
  left: 'left outer join',
  single: 'left outer join, max one row',
  semi: 'semi join',
  anti: 'anti semi join',
  mark: 'left outer semi join',
};

type Own = Pick<Line, 'name' | 'info' | 'object'> & Partial<Pick<Line, 'children'>>;

export class PlanLines {
  readonly #words: Wording;
  readonly #profile: Profile | undefined;

  constructor(words: Wording, profile: Profile | undefined) {
    this.#words = words;
    this.#profile = profile;
  }

  describe(node: Physical): Line {
    const actual = this.#profile?.of(node);
    if (node.kind === 'read') return new ReadLines(node, this.#words, actual).describe();
    const children = 'input' in node ? [this.describe(node.input)] : [];
    return { task: 'root', estimatedRows: node.estimatedRows, actual, children, ...this.#own(node) };
  }

  #own(node: Exclude<Physical, { kind: 'read' }>): Own {
    const words = this.#words;
    switch (node.kind) {
      case 'flash':
        return new FlashLines(words, (inner) => this.describe(inner)).describe(node);
      case 'values':
        return { name: 'TableDual', info: `rows:${node.rows.length}` };
      case 'virtual':
        return { name: 'MemTableScan', object: `table:${node.table.name}`, info: '' };
      case 'filter':
        return { name: 'Selection', info: words.expressions(node.conditions) };
      case 'project':
        return { name: 'Projection', info: listOf(...node.items.map((item) => words.computed(item))) };
      case 'waiting-call':
        return {
          name: 'Projection',
          info: `${node.name}(${words.expressions(node.args)})->${words.columnName(node.column.index)}`,
        };
      case 'aggregate':
        return {
          name: node.method === 'hash' ? 'HashAgg' : 'StreamAgg',
          info: words.grouping(node.groups, node.aggregates),
        };
      case 'sort':
        return {
          name: node.top ? 'TopN' : 'Sort',
          info: listOf(words.keys(node.keys), node.top && `count:${words.count(node.top)}`),
        };
      case 'limit':
        return { name: 'Limit', info: `offset:${words.count(node.offset)}, count:${words.count(node.count)}` };
      case 'lock':
        return { name: 'SelectLock', info: listOf('for update', node.wait !== 'wait' && node.wait.replace('-', ' ')) };
      case 'window': {
        const { partitionBy, orderBy } = node;
        const over = listOf(
          partitionBy.length > 0 && `partition by ${words.expressions(partitionBy)}`,
          orderBy.length > 0 && `order by ${words.keys(orderBy)}`,
        );
        return {
          name: 'Window',
          info: `${listOf(...node.functions.map((call) => this.#windowCall(call)))} over(${over})`,
        };
      }
      case 'join':
        return this.#join(node);
      case 'union':
        return { name: 'Union', info: '', children: node.branches.map((branch) => this.describe(branch.plan)) };
      case 'recursion': {
        const children = [
          { ...this.describe(node.seed.plan), role: 'Seed Part' },
          { ...this.describe(node.step.plan), role: 'Recursive Part' },
        ];
        return { name: 'CTE', info: 'Recursive CTE', children };
      }
      case 'common-table':
        return { name: 'CTEFullScan', object: `CTE:${node.name}`, info: `data:CTE#${node.id}` };
      case 'work-table':
        return { name: 'CTETable', object: `CTE:${node.name}`, info: '' };
    }
  }

  #windowCall({ name, args, column }: WindowFunction): string {
    return `${name}(${this.#words.expressions(args)})->${this.#words.columnName(column.index)}`;
  }

  /** As upstream does, it lists first the side that is read first. */
  #join({ algorithm, type, keys, conditions, mark, left, right }: PhysicalJoin): Own {
    const words = this.#words;
    const equalities = keys.map(
      (key) => `${key.nullSafe ? 'nulleq' : 'eq'}(${words.expressions([key.left, key.right])})`,
    );
    const others = [...conditions, ...(mark?.test ? [mark.test] : [])];
    const isCartesian = keys.length === 0 && !mark?.test && algorithm.kind === 'hash';
    const [build, probe] = algorithm.kind === 'hash' || algorithm.kind === 'merge' ? [right, left] : [left, right];
    return {
      name: JOIN_NAMES[algorithm.kind],
      info: listOf(
        (isCartesian ? 'CARTESIAN ' : '') + JOIN_TYPES[type],
        keys.length > 0 && `equal:[${equalities.join(' ')}]`,
        others.length > 0 && `other cond:${words.expressions(others)}`,
        algorithm.kind === 'apply' &&
          `outer:[${words.expressions(algorithm.bindings.map((binding) => binding.expression))}]`,
      ),
      children: [
        { ...this.describe(build), role: 'Build' },
        { ...this.describe(probe), role: 'Probe' },
      ],
    };
  }
}
