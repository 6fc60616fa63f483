import { LRUCache } from 'lru-cache';
import type { Shape } from '../observe/digest.ts';
import type { ParsedStatement } from '../parser/parser.ts';
import { PlanCache } from '../planner/plan-cache.ts';
import type { StatementPlan } from '../planner/plan-statement.ts';
import type { PlanEnvironment } from '../planner/planning.ts';
import type { Execution } from './execution.ts';

const MAX_SHARED = 1024;
/** Of statement text, which a plan's size follows. */
const MAX_SHARED_BYTES = 1 << 20;

export type Preparable = Pick<ParsedStatement, 'statement' | 'text' | 'parameterCount' | 'asOf'>;

/** A statement that is parsed once and run many times, with its latest plan. */
export class Prepared {
  readonly parsed: Preparable;
  /** Names in the statement belong to the database that was current when it was prepared. */
  readonly database: string | undefined;
  /** Worked out at the first execution. */
  shape: Shape | undefined;
  #cache = new PlanCache<StatementPlan>();
  #subject: unknown;
  #described: Prepared | undefined;

  constructor(parsed: Preparable, database: string | undefined) {
    this.parsed = parsed;
    this.database = database;
  }

  /** Keeps the plan that describes the statement before it has parameters, which must never be the one that runs. */
  get described(): Prepared {
    this.#described ??= new Prepared(this.parsed, this.database);
    return this.#described;
  }

  /** A plan is kept only while `subject`, which the planner does not know of, stays the same. */
  plan<Planned extends StatementPlan>(
    execution: Execution,
    build: (environment: PlanEnvironment) => Planned,
    subject: unknown,
  ): Planned {
    if (subject !== this.#subject) this.#cache = new PlanCache();
    this.#subject = subject;
    const plan = this.#cache.plan(execution, build) as Planned;
    execution.usedCachedPlan = this.#cache.wasHit;
    return plan;
  }
}

/** All that decides what a statement's text means, and whose it is. */
export interface Wording {
  readonly accountId: number;
  readonly database: string | undefined;
  readonly charset: string;
  readonly dialect: object;
}

/** The connections of a pool prepare the same statements, and here they come to share their plans. */
export class SharedStatements {
  readonly #statements = new LRUCache<string, Prepared>({
    max: MAX_SHARED,
    maxSize: MAX_SHARED_BYTES,
    maxEntrySize: MAX_SHARED_BYTES / 64,
    sizeCalculation: (_prepared, key) => key.length,
  });

  get(parsed: Preparable, wording: Wording): Prepared {
    const key = JSON.stringify(wording) + parsed.text;
    const prepared = this.#statements.get(key) ?? new Prepared(parsed, wording.database);
    this.#statements.set(key, prepared);
    return prepared;
  }
}
