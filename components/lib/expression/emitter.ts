/** Turns expressions into JavaScript. The source depends only on their shape, so it is compiled once per shape. */
import type { Datum, Row } from '../types/datum.ts';
import type { EvalContext } from './context.ts';
import type { Code, Emitter } from './definition.ts';
import type { Expression } from './expression.ts';
import { definitionOf } from './registry.ts';
import { visit } from './tree.ts';

export type Compiled<Result> = (row: Row, context: EvalContext) => Result;

const MAX_CACHED_SOURCE_BYTES = 4 * 1024 * 1024;
const NO_ROW: Row = [];

const factories = new Map<string, (captures: readonly unknown[]) => unknown>();
let cachedSourceBytes = 0;

function factoryFor(source: string): (captures: readonly unknown[]) => unknown {
  let factory = factories.get(source);
  if (!factory) {
    cachedSourceBytes += source.length;
    if (cachedSourceBytes > MAX_CACHED_SOURCE_BYTES) {
      factories.clear();
      cachedSourceBytes = source.length;
    }
    factory = new Function('captures', source) as (captures: readonly unknown[]) => unknown;
    factories.set(source, factory);
  }
  return factory;
}

/** Positions are the only part of an expression that becomes source, and a plan from the network may hold anything. */
function position(index: number): number {
  if (!Number.isSafeInteger(index)) throw new TypeError('an expression refers to a position that is no integer');
  return index;
}

/** Repeats the last result for as long as the statement and the slots that it read stay the same. */
function remember(
  compute: (context: EvalContext) => unknown,
  slots: readonly number[],
): (context: EvalContext) => unknown {
  let last: { context: EvalContext; nowMicros: number; inputs: Datum[]; result: unknown } | undefined;
  return (context) => {
    let isCurrent = last?.context === context && last.nowMicros === context.nowMicros;
    for (let index = 0; isCurrent && index < slots.length; index++) {
      isCurrent = last?.inputs[index] === context.slots[slots[index]];
    }
    if (!last || !isCurrent) {
      const inputs = slots.map((slot) => context.slots[slot]);
      last = { context, nowMicros: context.nowMicros, inputs, result: compute(context) };
    }
    return last.result;
  };
}

export class FunctionEmitter implements Emitter {
  readonly #captures: unknown[] = [];
  readonly #hoistable = new Map<Expression, boolean>();
  /** False for code that runs once, where remembering results gains nothing. */
  readonly #runsPerRow: boolean;
  #temporaries = 0;

  constructor(runsPerRow: boolean) {
    this.#runsPerRow = runsPerRow;
  }

  emit(expression: Expression): Code {
    switch (expression.kind) {
      case 'constant':
        return this.capture(expression.value);
      case 'column':
        return `row[${position(expression.index)}]`;
      case 'slot':
        return `context.slots[${position(expression.index)}]`;
      case 'call': {
        if (this.isHoistable(expression)) return this.hoist([expression], ([value]) => value);
        const { emit } = definitionOf(expression.name);
        if (!emit) throw new TypeError(`a call of ${expression.name} was not made by buildCall`);
        return emit(expression, this);
      }
    }
  }

  capture(value: unknown): Code {
    return `k${this.#captures.push(value) - 1}`;
  }

  temporary(): Code {
    return `t${this.#temporaries++}`;
  }

  unlessNull(args: readonly Expression[], body: (...values: Code[]) => Code): Code {
    const checks: Code[] = [];
    const values = args.map((arg) => {
      if (arg.kind === 'constant' && arg.value !== null) return this.emit(arg);
      const value = this.temporary();
      checks.push(`(${value} = ${this.emit(arg)}) === null`);
      return value;
    });
    return checks.length === 0 ? `(${body(...values)})` : `(${checks.join(' || ')} ? null : ${body(...values)})`;
  }

  isHoistable(expression: Expression): boolean {
    if (expression.kind !== 'call') return expression.kind !== 'column';
    if (!this.#runsPerRow) return false;
    let hoistable = this.#hoistable.get(expression);
    if (hoistable === undefined) {
      const { reads } = definitionOf(expression.name);
      hoistable =
        (reads === undefined || reads === 'statement') && expression.args.every((arg) => this.isHoistable(arg));
      this.#hoistable.set(expression, hoistable);
    }
    return hoistable;
  }

  hoist(args: readonly Expression[], derive: (values: Datum[]) => unknown): Code {
    if (args.every((arg) => arg.kind === 'constant')) return this.capture(derive(args.map(({ value }) => value)));
    const slots: number[] = [];
    for (const arg of args) visit(arg, (node) => node.kind === 'slot' && slots.push(node.index));
    const evaluators = args.map(compileOnce);
    const compute = (context: EvalContext) => derive(evaluators.map((evaluate) => evaluate(NO_ROW, context)));
    return `${this.capture(remember(compute, slots))}(context)`;
  }

  finish<Result>(result: Code): Compiled<Result> {
    const captures = this.#captures.map((_, index) => `const k${index} = captures[${index}];`).join('');
    const temporaries = Array.from({ length: this.#temporaries }, (_, index) => `let t${index};`).join('');
    const source = `'use strict';${captures}return (row, context) => {${temporaries}return ${result};};`;
    return factoryFor(source)(this.#captures) as Compiled<Result>;
  }
}

/** A leaf needs no generated code. */
export function compileLeaf(leaf: Exclude<Expression, { kind: 'call' }>): Compiled<Datum> {
  if (leaf.kind === 'constant') return () => leaf.value;
  const { index } = leaf;
  return leaf.kind === 'column' ? (row) => row[index] : (_, context) => context.slots[index];
}

export function compileOnce(expression: Expression): Compiled<Datum> {
  if (expression.kind !== 'call') return compileLeaf(expression);
  const emitter = new FunctionEmitter(false);
  return emitter.finish(emitter.emit(expression));
}
