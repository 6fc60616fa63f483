/** Operators, by precedence climbing. */
import type { Comparison, Node } from './ast/query.ts';
import type { Cursor } from './cursor.ts';
import { parseInterval } from './function-call.ts';
import { callNode, literal } from './nodes.ts';
import { parseOperand, parseParenthesizedItems } from './operand.ts';
import { Precedence } from './precedence.ts';

interface Infix {
  readonly precedence: number;
  /** Reads the operator and whatever follows it. */
  parse(cursor: Cursor, left: Node): Node;
}

const AND: Infix = { precedence: Precedence.and, parse: (cursor, left) => parseLogical(cursor, left, 'and') };
const OR: Infix = { precedence: Precedence.or, parse: (cursor, left) => parseLogical(cursor, left, 'or') };
const CONCAT = binary('concat', Precedence.concat);
const PREDICATE: Infix = { precedence: Precedence.predicate, parse: parsePredicate };

const INFIX_OPERATORS: ReadonlyMap<string, Infix> = new Map([
  ['OR', OR],
  ['||', OR],
  ['XOR', binary('xor', Precedence.xor)],
  ['AND', AND],
  ['&&', AND],
  ['=', comparison('=')],
  ['<=>', comparison('<=>')],
  ['<>', comparison('<>')],
  ['!=', comparison('<>')],
  ['<', comparison('<')],
  ['<=', comparison('<=')],
  ['>', comparison('>')],
  ['>=', comparison('>=')],
  ['IS', { precedence: Precedence.comparison, parse: parseIs }],
  ['IN', PREDICATE],
  ['BETWEEN', PREDICATE],
  ['LIKE', PREDICATE],
  ['REGEXP', PREDICATE],
  ['RLIKE', PREDICATE],
  ['|', binary('|', Precedence.bitOr)],
  ['&', binary('&', Precedence.bitAnd)],
  ['<<', binary('<<', Precedence.shift)],
  ['>>', binary('>>', Precedence.shift)],
  ['+', additive('+', 'date_add')],
  ['-', additive('-', 'date_sub')],
  ['*', binary('*', Precedence.product)],
  ['/', binary('/', Precedence.product)],
  ['%', binary('%', Precedence.product)],
  ['MOD', binary('%', Precedence.product)],
  ['DIV', binary('div', Precedence.product)],
  ['^', binary('^', Precedence.bitXor)],
  ['COLLATE', { precedence: Precedence.collate, parse: parseCollate }],
]);

export function parseExpression(cursor: Cursor, minPrecedence = 0): Node {
  const depth = cursor.descend();
  let node = parsePrefixed(cursor);
  for (let infix = infixAt(cursor); infix && infix.precedence >= minPrecedence; infix = infixAt(cursor)) {
    // A chain such as a + b + c is flat in the text, but grows the tree by a level for each operator.
    cursor.descend();
    node = infix.parse(cursor, node);
  }
  cursor.ascend(depth);
  return node;
}

function infixAt(cursor: Cursor): Infix | undefined {
  const { key } = cursor.token;
  if (key === '||' && cursor.dialect.pipesAsConcat) return CONCAT;
  if (key === 'NOT') return INFIX_OPERATORS.get(cursor.peek().key) === PREDICATE ? PREDICATE : undefined;
  if (cursor.at('MEMBER', 'OF') || cursor.at('SOUNDS', 'LIKE')) return PREDICATE;
  return INFIX_OPERATORS.get(key);
}

function parsePrefixed(cursor: Cursor): Node {
  const operand = (precedence: number): Node => {
    cursor.advance();
    return parseExpression(cursor, precedence);
  };
  switch (cursor.token.key) {
    case 'NOT':
      return callNode('not', operand(Precedence.not));
    case '!':
      return callNode('not', operand(Precedence.unary));
    case '+':
      return operand(Precedence.unary);
    case '-':
      return callNode('negate', operand(Precedence.unary));
    case '~':
      return callNode('~', operand(Precedence.unary));
    case 'BINARY':
      return { kind: 'convert', operand: operand(Precedence.unary), charset: 'binary' };
    default:
      return parseOperand(cursor);
  }
}

function binary(name: string, precedence: number): Infix {
  return {
    precedence,
    parse(cursor, left) {
      cursor.advance();
      return callNode(name, left, parseExpression(cursor, precedence + 1));
    },
  };
}

function additive(name: string, intervalFunction: string): Infix {
  return {
    precedence: Precedence.sum,
    parse(cursor, left) {
      cursor.advance();
      if (!atIntervalFunction(cursor) && cursor.accept('INTERVAL'))
        return callNode(intervalFunction, left, ...parseInterval(cursor));
      return callNode(name, left, parseExpression(cursor, Precedence.product));
    },
  };
}

/** Tells `INTERVAL(n, n1)` from `INTERVAL (n) DAY`. */
function atIntervalFunction(cursor: Cursor): boolean {
  if (!cursor.at('INTERVAL', '(')) return false;
  for (let distance = 2, depth = 1; depth > 0; distance++) {
    const { key, kind } = cursor.peek(distance);
    if (kind === 'end' || kind === 'invalid' || key === 'SELECT') break;
    if (key === ',' && depth === 1) return true;
    depth += Number(key === '(') - Number(key === ')');
  }
  return false;
}

function comparison(operator: Comparison): Infix {
  return {
    precedence: Precedence.comparison,
    parse(cursor, left) {
      cursor.advance();
      const keyword = cursor.peek().key === '(' ? cursor.acceptAny('ANY', 'SOME', 'ALL') : undefined;
      if (!keyword) return { kind: 'compare', operator, left, right: parseExpression(cursor, Precedence.predicate) };
      const query = cursor.parenthesized(() => cursor.query());
      return { kind: 'quantified', operator, quantifier: keyword === 'ALL' ? 'all' : 'any', operand: left, query };
    },
  };
}

/** A run of ANDs or of ORs is one node, however long it is. */
function parseLogical(cursor: Cursor, left: Node, operator: 'and' | 'or'): Node {
  const infix = operator === 'and' ? AND : OR;
  const args = [left];
  while (infixAt(cursor) === infix) {
    cursor.advance();
    args.push(parseExpression(cursor, infix.precedence + 1));
  }
  return { kind: 'logical', operator, args };
}

function parseIs(cursor: Cursor, left: Node): Node {
  cursor.expect('IS');
  const negated = cursor.accept('NOT');
  const names = { NULL: 'isnull', UNKNOWN: 'isnull', TRUE: 'istrue', FALSE: 'isfalse' };
  const test = callNode(names[cursor.expectAny('NULL', 'UNKNOWN', 'TRUE', 'FALSE')], left);
  return negated ? callNode('not', test) : test;
}

function parseCollate(cursor: Cursor, operand: Node): Node {
  cursor.expect('COLLATE');
  return { kind: 'collate', operand, collation: cursor.optionName() };
}

function parsePredicate(cursor: Cursor, operand: Node): Node {
  if (cursor.accept('NOT')) return callNode('not', parsePredicate(cursor, operand));
  switch (cursor.advance().key) {
    case 'IN': {
      const list = parseParenthesizedItems(cursor);
      if (list.length > 1 || list[0].kind !== 'subquery') return { kind: 'in-list', operand, list };
      return { kind: 'quantified', operator: '=', quantifier: 'any', operand, query: list[0].query };
    }
    case 'BETWEEN': {
      const low = parseExpression(cursor, Precedence.bitOr);
      cursor.expect('AND');
      return { kind: 'between', operand, low, high: parseExpression(cursor, Precedence.predicate) };
    }
    case 'LIKE': {
      const pattern = parseExpression(cursor, Precedence.bitOr);
      if (cursor.accept('ESCAPE')) return callNode('like', operand, pattern, parseExpression(cursor, Precedence.unary));
      if (cursor.dialect.noBackslashEscapes) return callNode('like', operand, pattern, literal('string', ''));
      return callNode('like', operand, pattern);
    }
    case 'MEMBER':
      cursor.expect('OF');
      return callNode('member_of', operand, cursor.parenthesized(parseExpression));
    case 'SOUNDS': {
      cursor.expect('LIKE');
      const right = callNode('soundex', parseExpression(cursor, Precedence.bitOr));
      return { kind: 'compare', operator: '=', left: callNode('soundex', operand), right };
    }
    default:
      return callNode('regexp', operand, parseExpression(cursor, Precedence.bitOr));
  }
}
