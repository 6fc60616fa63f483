/** Making and walking expression nodes. */
import type { Bytes } from '../../lib/codec/bytes.ts';
import type { CallNode, Literal, LiteralForm, Node, Query, QueryBody, Select } from './ast/query.ts';

export function literal(form: LiteralForm, value: Bytes): Literal {
  return { kind: 'literal', form, value };
}

export function callNode(name: string, ...args: Node[]): CallNode {
  return { kind: 'call', name, args };
}

export function queryOf(body: QueryBody): Query {
  return body.kind === 'query' ? body : { kind: 'query', body, orderBy: [] };
}

/** `SELECT *` with the given clauses. */
export function selectOf(clauses: Partial<Select>): Select {
  return {
    kind: 'select',
    hints: [],
    distinct: false,
    straightJoin: false,
    calcFoundRows: false,
    items: [{ kind: 'star' }],
    groupBy: [],
    rollup: false,
    windows: [],
    ...clauses,
  };
}

/** The expressions directly below `node`. Subqueries are not entered. */
export function childNodes(node: Node): readonly Node[] {
  switch (node.kind) {
    case 'call':
    case 'logical':
      return node.args;
    case 'aggregate':
      return [...node.args, ...node.orderBy.map((item) => item.expression)];
    case 'window':
      return [...node.args, ...node.over.partitionBy, ...node.over.orderBy.map((item) => item.expression)];
    case 'assign':
      return [node.value];
    case 'compare':
      return [node.left, node.right];
    case 'between':
      return [node.operand, node.low, node.high];
    case 'in-list':
      return [node.operand, ...node.list];
    case 'quantified':
    case 'cast':
    case 'convert':
    case 'collate':
      return [node.operand];
    case 'row':
      return node.items;
    case 'case': {
      const branches = node.branches.flatMap((branch) => [branch.condition, branch.result]);
      return [node.operand, ...branches, node.otherwise].filter((child) => child !== undefined);
    }
    default:
      return [];
  }
}

export function someNode(node: Node, test: (node: Node) => boolean): boolean {
  return test(node) || childNodes(node).some((child) => someNode(child, test));
}
