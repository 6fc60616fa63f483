import type { KeyRange } from '../codec/bytes.ts';
import type { Engine, Mutation } from '../engine/engine.ts';
import type { MutationSource } from './state-machine.ts';

/** Exports one range of each of `families`, all as they are now. */
export function exportFamilies(engine: Engine, families: readonly string[], range: KeyRange): MutationSource {
  const remaining = families.map((family) => ({ family, cursor: engine.cursor(family, range) }));
  return {
    next(limitBytes) {
      const mutations: Mutation[] = [];
      for (let bytes = 0; bytes < limitBytes && remaining.length > 0; ) {
        const { family, cursor } = remaining[0];
        if (cursor.next()) {
          mutations.push([family, cursor.key, cursor.value]);
          bytes += cursor.key.length + cursor.value.length;
        } else {
          remaining.shift();
        }
      }
      return mutations;
    },
    close() {
      for (const { cursor } of remaining.splice(0)) cursor.close();
    },
  };
}
