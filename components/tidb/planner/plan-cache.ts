/**
 * The plans of one prepared statement. Planning is a function of the answers that it gets from its environment, so
 * the cache records those, and a plan is reused for as long as asking again gives the same.
 */
import type { FieldType } from '../../lib/types/field-type.ts';
import { isStringType, sameType } from '../../lib/types/type-traits.ts';
import { leadToSamePlans } from '../statistics/table-statistics.ts';
import type { StatementPlan } from './plan-statement.ts';
import type { PlanEnvironment } from './planning.ts';

/** Clients bind NULL and each kind of number as different types, and each combination is a plan. */
const MAX_PLANS = 4;

type Settings = Pick<PlanEnvironment, 'database' | 'buildOptions' | 'disabledRules' | 'readEngines' | 'parameterTypes'>;

interface Entry<Planned> {
  readonly plan: Planned;
  readonly settings: Settings;
  readonly stillHolds: readonly ((environment: PlanEnvironment) => boolean)[];
}

export class PlanCache<Planned extends StatementPlan> {
  /** Newest first. */
  #entries: Entry<Planned>[] = [];
  /** Whether the last `plan` came from the cache. */
  wasHit = false;

  plan(environment: PlanEnvironment, build: (environment: PlanEnvironment) => Planned): Planned {
    const entry = this.#entries.find(({ settings }) => sameSettings(settings, environment));
    this.wasHit = false;
    if (entry?.stillHolds.every((holds) => holds(environment))) {
      this.wasHit = true;
      return entry.plan;
    }
    const { database, buildOptions, disabledRules, readEngines, parameterTypes } = environment;
    const settings = {
      database,
      buildOptions: { ...buildOptions },
      disabledRules,
      readEngines,
      parameterTypes: [...parameterTypes],
    };
    const stillHolds: Entry<Planned>['stillHolds'][number][] = [];
    const plan = build(recording(environment, settings, stillHolds));
    const others = this.#entries.filter((other) => other !== entry);
    this.#entries = plan.cacheable ? [{ plan, settings, stillHolds }, ...others].slice(0, MAX_PLANS) : others;
    return plan;
  }
}

function recording(
  environment: PlanEnvironment,
  settings: Settings,
  checks: ((later: PlanEnvironment) => boolean)[],
): PlanEnvironment {
  const asked = new Set<number>();
  return {
    ...settings,
    context: environment.context,
    systemVariable: (name, scope) => environment.systemVariable(name, scope),
    userVariableType: (name) => environment.userVariableType(name),
    waitingFunctionType: (name, count) => environment.waitingFunctionType(name, count),
    relation(name, view) {
      const relation = environment.relation(name, view);
      checks.push((later) => later.relation(name, view) === relation);
      return relation;
    },
    formula: (table, formula) => environment.formula(table, formula),
    hasColumnReplica(table) {
      const has = environment.hasColumnReplica(table);
      checks.push((later) => later.hasColumnReplica(table) === has);
      return has;
    },
    statistics(table) {
      const statistics = environment.statistics(table);
      if (!asked.has(table.id)) checks.push((later) => leadToSamePlans(statistics, later.statistics(table)));
      asked.add(table.id);
      return statistics;
    },
  };
}

function sameSettings(cached: Settings, now: Settings): boolean {
  return (
    cached.database === now.database &&
    cached.buildOptions.collation === now.buildOptions.collation &&
    cached.buildOptions.sqlMode === now.buildOptions.sqlMode &&
    cached.readEngines === now.readEngines &&
    cached.disabledRules.size === now.disabledRules.size &&
    (now.disabledRules.size === 0 || cached.disabledRules.isSubsetOf(now.disabledRules)) &&
    cached.parameterTypes.every((type, at) => serves(type, now.parameterTypes[at]))
  );
}

/** A plan for longer strings is right for shorter ones. */
function serves(cached: FieldType, now: FieldType): boolean {
  if (cached === now) return true;
  if (!(isStringType(cached) && isStringType(now))) return sameType(cached, now);
  return cached.kind === now.kind && cached.collation === now.collation && cached.length >= now.length;
}
