/** Three-valued logic. An operand is false when it is `0`, unknown when it is `null`, and otherwise true. */
import { BOOLEAN } from '../../types/type-constructors.ts';
import { asCondition } from '../coerce.ts';
import { type Code, callOf, type Definition, type Definitions } from '../definition.ts';

/** `settles` tests whether an operand alone decides the result, which is then `settled`. */
function connective(settles: (operand: Code) => Code, settled: 0 | 1): Definition {
  return {
    arity: [2, Number.POSITIVE_INFINITY],
    resolve: (args, { name }) => callOf(name, args.map(asCondition), BOOLEAN),
    emit({ args }, emitter) {
      const values = args.map(() => emitter.temporary());
      const isSettled = args.map((arg, index) => settles(`(${values[index]} = ${emitter.emit(arg)})`)).join(' || ');
      const isUnknown = values.map((value) => `${value} === null`).join(' || ');
      return `(${isSettled} ? ${settled} : ${isUnknown} ? null : ${1 - settled})`;
    },
  };
}

function strictOperator(operands: number, test: (...values: Code[]) => Code): Definition {
  return {
    arity: [operands, operands],
    propagatesNull: true,
    resolve: (args, { name }) => callOf(name, args.map(asCondition), BOOLEAN),
    emit: ({ args }, emitter) => emitter.unlessNull(args, (...values) => `${test(...values)} ? 1 : 0`),
  };
}

function truthTest(test: (value: Code) => Code, convert = asCondition): Definition {
  return {
    arity: [1, 1],
    resolve: ([arg], { name }) => callOf(name, [convert(arg)], BOOLEAN, false),
    emit: ({ args: [arg] }, emitter) => `(${test(emitter.emit(arg))} ? 1 : 0)`,
  };
}

export const LOGIC: Definitions = {
  and: connective((operand) => `${operand} === 0`, 0),
  or: connective((operand) => operand, 1),
  xor: strictOperator(2, (left, right) => `(${left} === 0) !== (${right} === 0)`),
  not: strictOperator(1, (value) => `${value} === 0`),
  istrue: truthTest((value) => value),
  isfalse: truthTest((value) => `${value} === 0`),
  isnull: truthTest(
    (value) => `${value} === null`,
    (arg) => arg,
  ),
};
