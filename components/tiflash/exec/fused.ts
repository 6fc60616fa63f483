/**
 * An expression over numbers, decimals and dates as one piece of JavaScript for a loop over typed arrays.
 *
 * A DECIMAL is its unscaled integer in a double. That is exact while every intermediate stays below 2^53, which is
 * checked for each batch from the largest values of its inputs, so the loop itself checks nothing. Only the shape of
 * an expression becomes source: its constants are arguments.
 */
import { evaluate } from '../../lib/expression/compile.ts';
import type { EvalContext } from '../../lib/expression/context.ts';
import type { Call, Expression } from '../../lib/expression/expression.ts';
import { withoutSession } from '../../lib/expression/probe.ts';
import { hasColumn, sameExpression } from '../../lib/expression/tree.ts';
import { DateTime } from '../../lib/types/date-time.ts';
import type { Datum } from '../../lib/types/datum.ts';
import { Decimal } from '../../lib/types/decimal.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import { isIntegerType, isStringType, isUnsigned, valueClass } from '../../lib/types/type-traits.ts';

const COMPARISONS: Readonly<Record<string, string>> = {
  '=': '===',
  '<>': '!==',
  '<': '<',
  '<=': '<=',
  '>': '>',
  '>=': '>=',
};
const TEXT_TESTS = new Set([...Object.keys(COMPARISONS), 'in', 'like', 'between']);
const MAX_LISTED = 16;

interface Term {
  /** Reads one row's inputs `v0`, `v1`, ... and the constants `k0`, `k1`, ... A condition is true, false, 1 or 0. */
  readonly code: string;
  readonly isCondition: boolean;
  readonly scale: number;
  /** From the largest magnitude of each input, the largest that it can have. Infinity when it may be inexact. */
  bound(largest: readonly number[]): number;
}

export interface Fused {
  /** One for each expression. */
  readonly codes: readonly string[];
  /** Columns, and tests of a string column, whose values the code reads. */
  readonly inputs: readonly Expression[];
  readonly constants: readonly number[];
  /** It is NULL exactly where one of its inputs is. Otherwise the code is right only where none is. */
  readonly isStrict: boolean;
  /** Absent when it does no arithmetic. */
  readonly isExact?: (largest: readonly number[], rows: number) => boolean;
}

class NotFusible extends Error {}

const NOT_FUSIBLE = new NotFusible();

export function scaleOfCells(type: FieldType): number {
  return type.kind === 'decimal' ? type.scale : 0;
}

/** The value of an expression that reads no column, unless computing it warns or fails. */
function knownValue(expression: Expression, context: EvalContext): Datum | undefined {
  return withoutSession((silent) => evaluate(expression, { ...context, strict: true, warn: silent.warn }));
}

/** Nothing when a part of it has no such code. As a `value` it is a number at the scale of its type. */
export function fuse(expression: Expression, use: 'value' | 'condition', context: EvalContext): Fused | undefined {
  return fuseWith(context, (fusion) => [use === 'value' ? fusion.value(expression) : fusion.term(expression)]);
}

/** Values that are to be added up over a batch. It is exact only where those sums are too. */
export function fuseSums(expressions: readonly Expression[], context: EvalContext): Fused | undefined {
  const values: Term[] = [];
  const fused = fuseWith(context, (fusion) => {
    values.push(...expressions.map((expression) => fusion.value(expression)));
    return values;
  });
  const limits = expressions.map(({ type }) =>
    valueClass(type) === 'real' ? Number.MAX_VALUE : Number.MAX_SAFE_INTEGER,
  );
  const isExact = (largest: readonly number[], rows: number): boolean =>
    fused?.isExact?.(largest, rows) !== false && values.every((value, at) => value.bound(largest) * rows <= limits[at]);
  return fused && { ...fused, isExact };
}

function fuseWith(context: EvalContext, termsOf: (fusion: Fusion) => Term[]): Fused | undefined {
  const fusion = new Fusion(context);
  try {
    const codes = termsOf(fusion).map((term) => term.code);
    const { inputs, constants, isStrict, checked } = fusion;
    const isExact = (largest: readonly number[]): boolean =>
      checked.every((part) => part.bound(largest) < Number.POSITIVE_INFINITY);
    return { codes, inputs, constants, isStrict, isExact: checked.length > 0 ? isExact : undefined };
  } catch (error) {
    if (error === NOT_FUSIBLE) return undefined;
    throw error;
  }
}

function condition(code: string): Term {
  return { code: `(${code})`, isCondition: true, scale: 0, bound: () => 1 };
}

class Fusion {
  readonly inputs: Expression[] = [];
  readonly constants: number[] = [];
  /** The terms that can leave the exact range. */
  readonly checked: Term[] = [];
  isStrict = true;
  readonly #context: EvalContext;

  constructor(context: EvalContext) {
    this.#context = context;
  }

  term(expression: Expression): Term {
    if (!['integer', 'decimal', 'real', 'datetime'].includes(valueClass(expression.type))) throw NOT_FUSIBLE;
    if (!hasColumn(expression)) return this.#constant(knownValue(expression, this.#context));
    if (expression.kind === 'call' && !isTextTest(expression)) return this.#call(expression);
    const known = this.inputs.findIndex((input) => sameExpression(input, expression));
    const at = known >= 0 ? known : this.inputs.push(expression) - 1;
    return {
      code: `v${at}`,
      isCondition: false,
      scale: scaleOfCells(expression.type),
      bound: (largest) => largest[at],
    };
  }

  value(expression: Expression): Term {
    return this.atScale(this.term(expression), scaleOfCells(expression.type));
  }

  /** As a number with this many digits after the point. */
  atScale(term: Term, scale: number): Term {
    if (term.isCondition) return this.atScale({ ...term, code: `(+${term.code})`, isCondition: false }, scale);
    if (term.scale === scale) return term;
    if (term.scale > scale || scale - term.scale > 15) throw NOT_FUSIBLE;
    const factor = 10 ** (scale - term.scale);
    return this.#checked(`${term.code} * ${factor}`, scale, (largest) => term.bound(largest) * factor);
  }

  #constant(value: Datum | undefined): Term {
    const cell =
      value instanceof Decimal ? value.unscaled : value instanceof DateTime && value.time === 0 ? value.date : value;
    if (typeof cell !== 'number') throw NOT_FUSIBLE;
    const scale = value instanceof Decimal ? value.scale : 0;
    return { code: `k${this.constants.push(cell) - 1}`, isCondition: false, scale, bound: () => Math.abs(cell) };
  }

  #checked(code: string, scale: number, bound: Term['bound'], limit = Number.MAX_SAFE_INTEGER): Term {
    const limited = (largest: readonly number[]): number => {
      const most = bound(largest);
      return most <= limit ? most : Number.POSITIVE_INFINITY;
    };
    const term = { code: `(${code})`, isCondition: false, scale, bound: limited };
    this.checked.push(term);
    return term;
  }

  #alike(args: readonly Expression[]): Term[] {
    const terms = args.map((arg) => this.term(arg));
    const scale = Math.max(...terms.map((term) => term.scale));
    return terms.map((term) => this.atScale(term, scale));
  }

  #call(call: Call): Term {
    const { name, args, type } = call;
    if (Object.hasOwn(COMPARISONS, name))
      return condition(
        this.#alike(args)
          .map((term) => term.code)
          .join(` ${COMPARISONS[name]} `),
      );
    if (name === 'between' || name === 'in') this.isStrict &&= !args.slice(1).some(hasColumn);
    if (name === 'and' || name === 'or') this.isStrict &&= args.every((arg) => comparesSameColumn(arg, args[0]));
    if (name === 'case') this.isStrict = false;
    switch (name) {
      case '+':
      case '-':
      case '*':
        return this.#arithmetic(call);
      case 'between': {
        const [value, low, high] = this.#alike(args);
        return condition(`${value.code} >= ${low.code} & ${value.code} <= ${high.code}`);
      }
      case 'in': {
        if (args.length > MAX_LISTED) throw NOT_FUSIBLE;
        const [value, ...listed] = this.#alike(args);
        return condition(listed.map((item) => `${value.code} === ${item.code}`).join(' || '));
      }
      case 'and':
      case 'or':
        return condition(args.map((arg) => `!!${this.term(arg).code}`).join(name === 'and' ? ' & ' : ' | '));
      case 'not':
        return condition(`!${this.term(args[0]).code}`);
      case 'case':
        return this.#case(call);
      case 'coerce':
        if (type.kind !== 'decimal' || !isIntegerType(args[0].type)) throw NOT_FUSIBLE;
        return this.atScale(this.term(args[0]), type.scale);
      case 'year': {
        if (args[0].type.kind !== 'date' && args[0].type.kind !== 'datetime') throw NOT_FUSIBLE;
        const date = this.term(args[0]);
        return { ...date, code: `((${date.code} >> 5) / 13 | 0)` };
      }
      default:
        throw NOT_FUSIBLE;
    }
  }

  #arithmetic({ name, args, type }: Call): Term {
    if (name === '-' && isUnsigned(type)) throw NOT_FUSIBLE;
    if (name !== '-' && isUnsigned(type) && !args.every((arg) => isUnsigned(arg.type))) throw NOT_FUSIBLE;
    const isReal = valueClass(type) === 'real';
    const limit = isReal ? Number.MAX_VALUE : undefined;
    if (name !== '*') {
      const [left, right] = this.#alike(args);
      return this.#checked(
        `${left.code} ${name} ${right.code}`,
        left.scale,
        (largest) => left.bound(largest) + right.bound(largest),
        limit,
      );
    }
    const [left, right] = args.map((arg) => this.#alike([arg])[0]);
    // Adding zero turns the -0 of a product into the only zero that exact numbers have.
    const code = `${left.code} * ${right.code}${isReal ? '' : ' + 0'}`;
    return this.#checked(
      code,
      left.scale + right.scale,
      (largest) => left.bound(largest) * right.bound(largest),
      limit,
    );
  }

  /** Its arguments are `[when, then, ..., else]`. */
  #case({ args }: Call): Term {
    const isResult = (at: number): boolean => at % 2 === 1 || at === args.length - 1;
    const results = this.#alike(args.filter((_, at) => isResult(at)));
    const tests = args.filter((_, at) => !isResult(at)).map((arg) => this.term(arg));
    const code = results
      .map((result, at) => (at < tests.length ? `${tests[at].code} ? ${result.code} : ` : result.code))
      .join('');
    return {
      ...results[0],
      code: `(${code})`,
      bound: (largest) => Math.max(...results.map((result) => result.bound(largest))),
    };
  }
}

/** Whether both compare one column with constants, as the two ends of a range do. */
export function comparesSameColumn(left: Expression, right: Expression): boolean {
  const subjectOf = (test: Expression): number | undefined => {
    if (test.kind !== 'call' || !Object.hasOwn(COMPARISONS, test.name)) return undefined;
    const [subject, operand] = test.args;
    return subject.kind === 'column' && operand.kind === 'constant' && operand.value !== null
      ? subject.index
      : undefined;
  };
  return subjectOf(left) !== undefined && subjectOf(left) === subjectOf(right);
}

/** It cannot fail or warn, so it may be computed for rows that a branch would have skipped. */
function isTextTest({ name, args: [subject, ...operands] }: Call): boolean {
  const isPlain =
    TEXT_TESTS.has(name) && operands.length > 0 && operands.every((operand) => operand.kind === 'constant');
  return isPlain && subject.kind === 'column' && isStringType(subject.type);
}
