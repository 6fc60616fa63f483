/** Generated loops over a batch's rows. Each kind of array gets a loop of its own, so that none has to test for it. */
import { LRUCache } from 'lru-cache';
import type { NumberArray } from '../columns/vector.ts';
import type { Fused } from './fused.ts';

type Output = Float64Array | Uint32Array;

/** Runs over the selected rows of `inputs`, writes to `output`, and returns its `count`. */
export type Loop = (
  inputs: readonly NumberArray[],
  selection: Uint32Array,
  output: Output,
  groups?: Int32Array,
) => number;

type Generated = (constants: readonly number[], ...rest: Parameters<Loop>) => number;

const generated = new LRUCache<string, Generated>({
  max: 1024,
  memoMethod: (source) => new Function('constants', 'inputs', 'selection', 'output', 'groups', source) as Generated,
});

/** `statement` runs for each `row`, which is the `at`th of the selection, and may use `output`, `groups` and `count`. */
export function loopOf({ inputs, constants }: Pick<Fused, 'inputs' | 'constants'>, statement: string): Loop {
  const each = (list: readonly unknown[], code: (at: number) => string): string =>
    list.map((_, at) => code(at)).join(' ');
  const sourceOf = (variant: string, isWhole: boolean): string => `'use strict'; /* ${variant} */
    ${each(inputs, (at) => `const input${at} = inputs[${at}];`)}
    ${each(constants, (at) => `const k${at} = +constants[${at}];`)}
    let count = 0;
    for (let at = 0, end = selection.length; at < end; at++) {
      const row = ${isWhole ? 'at' : 'selection[at]'};
      ${each(inputs, (at) => `const v${at} = input${at}[row];`)}
      ${statement}
    }
    return count;`;
  const variants = new Map<string, Generated>();
  return (arrays, selection, output, groups) => {
    const isWhole = selection.length === arrays[0]?.length;
    const variant = arrays.reduce((name, array) => name + array.BYTES_PER_ELEMENT, isWhole ? 'whole ' : 'part ');
    const loop = variants.get(variant) ?? generated.memo(sourceOf(variant, isWhole));
    variants.set(variant, loop);
    return loop(constants, arrays, selection, output, groups);
  };
}
