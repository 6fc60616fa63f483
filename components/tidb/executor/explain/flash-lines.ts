/** The operators that run on TiFlash, with the exchanges between its stores. They report no figures of their own. */
import type { Expression } from '../../../lib/expression/expression.ts';
import { distributionOf } from '../../planner/physical/distribution.ts';
import type { Flash, Physical } from '../../planner/physical/physical.ts';
import { type Line, listOf } from './line.ts';
import type { Wording } from './wording.ts';

const TASK = 'mpp[tiflash]';

export class FlashLines {
  readonly #words: Wording;
  /** Names an operator as it would be named in TiDB. */
  readonly #own: (node: Physical) => Pick<Line, 'name' | 'info'>;

  constructor(words: Wording, own: (node: Physical) => Pick<Line, 'name' | 'info'>) {
    this.#words = words;
    this.#own = own;
  }

  describe({ input, mergesPartials, pushed, estimatedRows }: Flash): Pick<Line, 'name' | 'info' | 'children'> {
    const words = this.#words;
    let top =
      mergesPartials && 'input' in input
        ? above(this.#line(input.input), { ...this.#own(input), name: 'HashAgg' }, estimatedRows)
        : this.#line(input);
    if (pushed) {
      const info = listOf(pushed.kind === 'top-n' && words.keys(pushed.keys), `count:${words.count(pushed.count)}`);
      top = above(top, { name: pushed.kind === 'limit' ? 'Limit' : 'TopN', info }, estimatedRows);
    }
    const reader = {
      name: 'TableReader',
      info: '',
      children: [above(top, { name: 'ExchangeSender', info: 'ExchangeType: PassThrough' })],
    };
    return mergesPartials ? { ...this.#own(input), children: [{ ...reader, task: 'root', estimatedRows }] } : reader;
  }

  #line(node: Physical): Line {
    const { estimatedRows } = node;
    if (node.kind === 'read') {
      const { scan, path, filters } = node;
      const line: Line = {
        name: 'TableFullScan',
        task: TASK,
        estimatedRows: path.estimatedRows,
        object: `table:${scan.alias}`,
        info: 'keep order:false',
        children: [],
      };
      return filters.length > 0
        ? above(line, { name: 'Selection', info: this.#words.expressions(filters) }, estimatedRows)
        : line;
    }
    const { name, info } = this.#own(node);
    return { name, info, task: TASK, estimatedRows, children: this.#inputs(node) };
  }

  #inputs(node: Physical): Line[] {
    if (node.kind === 'union') return node.branches.map((branch) => this.#line(branch.plan));
    if (node.kind === 'aggregate')
      return [
        this.#exchanged(
          node.input,
          node.groups.map((group) => group.expression),
        ),
      ];
    if (node.kind !== 'join') return 'input' in node ? [this.#line(node.input)] : [];
    const { builds, broadcasts } = distributionOf(node);
    const sideOf = (side: 'left' | 'right'): Line => {
      if (!broadcasts)
        return this.#exchanged(
          node[side],
          node.keys.map((key) => key[side]),
        );
      return side === builds ? this.#exchanged(node[side], undefined) : this.#line(node[side]);
    };
    return [
      { ...sideOf(builds), role: 'Build' },
      { ...sideOf(builds === 'left' ? 'right' : 'left'), role: 'Probe' },
    ];
  }

  #exchanged(input: Physical, keys: readonly Expression[] | undefined): Line {
    const info = keys
      ? `ExchangeType: HashPartition, Hash Cols: [${this.#words.expressions(keys)}]`
      : 'ExchangeType: Broadcast';
    return above(above(this.#line(input), { name: 'ExchangeSender', info }), { name: 'ExchangeReceiver', info: '' });
  }
}

function above(child: Line, { name, info }: Pick<Line, 'name' | 'info'>, estimatedRows = child.estimatedRows): Line {
  return { name, info, task: TASK, estimatedRows, children: [child] };
}
