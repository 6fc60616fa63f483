import type { Bytes, KeyRange } from '../codec/bytes.ts';
import type { Engine, Mutation } from '../engine/engine.ts';
import type { MutationSource } from './state-machine.ts';

/** Exports one range of each of `families`, all as they are now: in order of `rank`, and then of the families. */
export function exportFamilies(
  engine: Engine,
  families: readonly string[],
  range: KeyRange,
  rank: (family: string, key: Bytes) => Bytes = () => '',
): MutationSource {
  const opened = families.map((family) => ({ family, cursor: engine.cursor(family, range, 'sweep'), rank: '' }));
  const advance = (source: (typeof opened)[number]): boolean => {
    const hasMore = source.cursor.next();
    if (hasMore) source.rank = rank(source.family, source.cursor.key);
    return hasMore;
  };
  const remaining = opened.filter(advance);
  return {
    next(limitBytes) {
      const mutations: Mutation[] = [];
      for (let bytes = 0; bytes < limitBytes && remaining.length > 0; ) {
        const source = remaining.reduce((first, other) => (other.rank < first.rank ? other : first));
        const { key, value } = source.cursor;
        mutations.push([source.family, key, value]);
        bytes += key.length + value.length;
        if (!advance(source)) remaining.splice(remaining.indexOf(source), 1);
      }
      return mutations;
    },
    close() {
      for (const { cursor } of remaining.splice(0)) cursor.close();
    },
  };
}
