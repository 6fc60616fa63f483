import type { Plan, Subplan } from '../logical.ts';
import { childrenOf, renamed, rewriteUp } from '../plan-tree.ts';

/** Takes the common tables that are read only once out of `definitions`, to be inlined where they are read. */
export function commonTableInliner(definitions: Map<number, Subplan>, roots: readonly Plan[]): (plan: Plan) => Plan {
  const references = new Map<number, number>();
  const count = (plan: Plan): void => {
    if (plan.kind === 'common-table') references.set(plan.id, (references.get(plan.id) ?? 0) + 1);
    childrenOf(plan).forEach(count);
  };
  for (const root of [...roots, ...Array.from(definitions.values(), (definition) => definition.plan)]) count(root);
  const inlined = new Map([...definitions].filter(([id]) => references.get(id) === 1));
  for (const id of inlined.keys()) definitions.delete(id);

  const inline = (root: Plan): Plan =>
    rewriteUp(root, (plan) => {
      const definition = plan.kind === 'common-table' ? inlined.get(plan.id) : undefined;
      if (plan.kind !== 'common-table' || !definition) return plan;
      return renamed({ ...definition, plan: inline(definition.plan) }, plan.columns);
    });
  return inline;
}
