import { toHex, toText } from '../codec/bytes.ts';
import { formatDatum } from '../types/format.ts';
import { formatType } from '../types/type-definition.ts';
import { isBinaryString, isStringType } from '../types/type-traits.ts';
import type { Aggregate } from './aggregate.ts';
import type { Constant, Expression } from './expression.ts';

type ColumnNamer = (index: number) => string;

/** Upstream's names. */
const OPERATOR_NAMES: Readonly<Record<string, string>> = {
  '=': 'eq',
  '<=>': 'nulleq',
  '<>': 'ne',
  '<': 'lt',
  '<=': 'le',
  '>': 'gt',
  '>=': 'ge',
  '+': 'plus',
  '-': 'minus',
  '*': 'mul',
  '/': 'div',
  div: 'intdiv',
  '%': 'mod',
  negate: 'unaryminus',
  '&': 'bitand',
  '|': 'bitor',
  '^': 'bitxor',
  '<<': 'leftshift',
  '>>': 'rightshift',
  '~': 'bitneg',
};

function explainConstant({ value, type }: Constant): string {
  if (value === null) return 'NULL';
  if (type.kind === 'bit') return String(value);
  const text = formatDatum(value, type);
  if (isBinaryString(type)) return `0x${toHex(text)}`;
  return isStringType(type) ? JSON.stringify(toText(text)) : toText(text);
}

export function explainExpression(expression: Expression, columnName: ColumnNamer): string {
  switch (expression.kind) {
    case 'constant':
      return explainConstant(expression);
    case 'column':
      return columnName(expression.index);
    case 'slot':
      return '?';
    case 'call': {
      const { name, type } = expression;
      const args = expression.args.map((arg) => explainExpression(arg, columnName));
      if (name === 'calendar_day' || name === 'parse_json') return args[0];
      if (name === 'coerce' || name === 'cast' || name === 'convert') return `cast(${args[0]}, ${formatType(type)})`;
      return `${OPERATOR_NAMES[name] ?? name}(${args.join(', ')})`;
    }
  }
}

export function explainAggregate({ name, args, distinct, orderBy }: Aggregate, columnName: ColumnNamer): string {
  const operands = args.map((arg) => explainExpression(arg, columnName)).join(', ') || '1';
  const keys = orderBy.map((key) => explainExpression(key.expression, columnName) + (key.descending ? ' desc' : ''));
  return `${name}(${distinct ? 'distinct ' : ''}${operands}${keys.length > 0 ? ` order by ${keys.join(', ')}` : ''})`;
}
