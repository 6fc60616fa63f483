import { comparator, hashKeyer, valueComparator } from '../../types/compare.ts';
import { DateTime } from '../../types/date-time.ts';
import type { Datum, Value } from '../../types/datum.ts';
import type { FieldType } from '../../types/field-type.ts';
import { BOOLEAN, DATE, INT } from '../../types/type-constructors.ts';
import { isMemberType, isStringType, isTemporalType, valueClass } from '../../types/type-traits.ts';
import { asDateTime, asText, coerce, commonType } from '../coerce.ts';
import { collationOf } from '../coercibility.ts';
import { coerceForComparison, comparisonClass } from '../comparison-type.ts';
import { type Code, callOf, type Definition, type Definitions, type Emitter, invoke } from '../definition.ts';
import type { Expression } from '../expression.ts';
import { nullAware, scalar } from '../scalar.ts';

type JavaScriptComparison = '===' | '!==' | '<' | '<=' | '>' | '>=';

function compareCode(emitter: Emitter, type: FieldType, left: Code, operator: JavaScriptComparison, right: Code): Code {
  switch (valueClass(type)) {
    case 'integer':
    case 'real':
    case 'time':
      return `${left} ${operator} ${right}`;
    case 'decimal':
    case 'datetime':
      return `${left}.compare(${right}) ${operator} 0`;
    default:
      return `${emitter.capture(valueComparator(type))}(${left}, ${right}) ${operator} 0`;
  }
}

function comparison(operator: JavaScriptComparison): Definition {
  return {
    arity: [2, 2],
    propagatesNull: true,
    resolve: (args, { name }) => callOf(name, coerceForComparison(args, name), BOOLEAN),
    emit: ({ args }, emitter) =>
      emitter.unlessNull(args, (left, right) => `${compareCode(emitter, args[0].type, left, operator, right)} ? 1 : 0`),
  };
}

const nullSafeEqual: Definition = {
  arity: [2, 2],
  resolve: (args) => callOf('<=>', coerceForComparison(args, '<=>'), BOOLEAN, false),
  emit: ({ args: [left, right] }, emitter) =>
    `(${emitter.capture(comparator(left.type))}(${emitter.emit(left)}, ${emitter.emit(right)}) === 0 ? 1 : 0)`,
};

const between: Definition = {
  arity: [3, 3],
  resolve: (args) => callOf('between', coerceForComparison(args, 'between'), BOOLEAN),
  emit: ({ args: [subject, lowArg, highArg] }, emitter) =>
    emitter.unlessNull([subject], (value) => {
      const [low, high] = [emitter.temporary(), emitter.temporary()];
      const isBelow = `(${low} = ${emitter.emit(lowArg)}) !== null && ${compareCode(emitter, subject.type, value, '<', low)}`;
      const isAbove = `(${high} = ${emitter.emit(highArg)}) !== null && ${compareCode(emitter, subject.type, value, '>', high)}`;
      return `${isBelow} || ${isAbove} ? 0 : ${low} === null || ${high} === null ? null : 1`;
    }),
};

const inList: Definition = {
  arity: [2, Number.POSITIVE_INFINITY],
  resolve([subject, ...list], scope) {
    // Each item is compared with the subject in the type that suits the two of them.
    const classOf = (item: Expression) => comparisonClass([subject, item]).replace('integer', 'decimal');
    const usual = classOf(list.find(({ type }) => type.kind !== 'null') ?? subject);
    const groups = Map.groupBy(list, (item) => (item.type.kind === 'null' ? usual : classOf(item)));
    const calls = [...groups.values()].map((items) =>
      callOf('in', coerceForComparison([subject, ...items], 'IN'), BOOLEAN),
    );
    return calls.length === 1 ? calls[0] : scope.build('or', calls);
  },
  emit({ args: [subject, ...list] }, emitter) {
    const keyOf = hashKeyer(subject.type);
    const toSet = (values: readonly Datum[]) => new Set(values.map(keyOf));
    const fixed = list.filter((item) => emitter.isHoistable(item));
    const varying = list.filter((item) => !emitter.isHoistable(item));
    return emitter.unlessNull([subject], (value) => {
      const set = emitter.temporary();
      const items = varying.map(() => emitter.temporary());
      const matches = varying.map((item, index) => {
        const isEqual = compareCode(emitter, subject.type, value, '===', items[index]);
        return `(${items[index]} = ${emitter.emit(item)}) !== null && ${isEqual}`;
      });
      const found = [`(${set} = ${emitter.hoist(fixed, toSet)}).has(${emitter.capture(keyOf)}(${value}))`, ...matches];
      const hasNull = [`${set}.has(null)`, ...items.map((item) => `${item} === null`)];
      return `${found.join(' || ')} ? 1 : ${hasNull.join(' || ')} ? null : 0`;
    });
  },
};

function dateType(operands: readonly Expression[]): FieldType {
  const dates = operands.map(asDateTime);
  const isWholeDay = (date: Expression) =>
    date.type.kind === 'date' || (date.kind === 'constant' && date.value instanceof DateTime && date.value.time === 0);
  return dates.every(isWholeDay) ? DATE : commonType(dates);
}

/** GREATEST and LEAST. Unlike CASE, they read text beside a date as a date. */
function extreme(sign: number): Definition {
  return {
    arity: [2, Number.POSITIVE_INFINITY],
    propagatesNull: true,
    resolve(written, { name }) {
      const operands = written.map((arg) => (isMemberType(arg.type) ? asText(arg, arg.type.collation) : arg));
      const common = commonType(operands, name);
      const type =
        isStringType(common) && operands.some((arg) => isTemporalType(arg.type)) ? dateType(operands) : common;
      const args = operands.map((arg) => coerce(arg, type));
      return callOf(name, args, type);
    },
    emit({ args, type }, emitter) {
      const compare = valueComparator(type);
      return invoke(emitter, args, (_, ...values: Value[]) =>
        values.reduce((best, value) => (sign * compare(value, best) > 0 ? value : best)),
      );
    },
  };
}

export const COMPARISONS: Definitions = {
  '=': comparison('==='),
  '<>': comparison('!=='),
  '<': comparison('<'),
  '<=': comparison('<='),
  '>': comparison('>'),
  '>=': comparison('>='),
  '<=>': nullSafeEqual,
  between,
  in: inList,
  greatest: extreme(1),
  least: extreme(-1),
  strcmp: scalar({
    takes: ['text', 'text'],
    returns: INT,
    nullable: 'with-arguments',
    specialise({ args }) {
      const { compare } = collationOf(args[0]);
      return (_, left, right) => compare(left, right);
    },
  }),
  interval: nullAware({
    takes: ['real', 'real', '...real'],
    returns: INT,
    nullable: 'never',
    evaluate(_, value, ...limits) {
      if (value === null) return -1;
      const position = limits.findIndex((limit) => limit !== null && limit > value);
      return position < 0 ? limits.length : position;
    },
  }),
};
