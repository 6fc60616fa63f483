import { assignUserVariable, buildCall, buildCast, buildCollate, userVariable } from '../../../lib/expression/build.ts';
import type { Expression } from '../../../lib/expression/expression.ts';
import { constant, NULL } from '../../../lib/expression/literals.ts';
import type { AggregateNode, CallNode, ColumnName, Node, WindowNode } from '../../parser/ast/query.ts';
import { childNodes } from '../../parser/nodes.ts';
import {
  misplacedAggregate,
  misplacedDefault,
  misplacedWindow,
  noDefault,
  operandColumns,
  unknownColumn,
} from '../errors.ts';
import { anyOf, conjuncts } from '../expressions.ts';
import { DUAL } from '../logical.ts';
import { extended } from '../plan-tree.ts';
import { defaultOf } from './column-default.ts';
import { applySteps, type BindContext, type OuterClause, type Step } from './context.ts';
import { bindLiteral, castTarget, convertCharset } from './literals.ts';
import { compareRows } from './row-comparison.ts';
import { describeName, type Scope } from './scope.ts';
import { SubqueryBinder } from './subqueries.ts';

/** What names and special functions mean in one clause. Whatever is absent is not allowed there. */
export interface Clause {
  /** For error messages: `where clause`. */
  readonly name: string;
  readonly scope: Scope;
  /** Receives what must be added to the plan beneath the clause. */
  readonly steps: Step[];
  /** Replaces the look-up in `scope`. */
  column?(name: ColumnName): Expression | undefined;
  aggregate?(node: AggregateNode): Expression;
  grouping?(args: readonly Node[]): Expression;
  window?(node: WindowNode, binder: ExpressionBinder): Expression;
  insertedValue?(name: ColumnName): Expression;
  /** Sees every expression after its arguments. */
  rewrite?(expression: Expression): Expression;
}

/** Gives the expressions of one clause their columns and types. */
export class ExpressionBinder implements OuterClause {
  readonly context: BindContext;
  readonly subqueries: SubqueryBinder;
  readonly #clause: Clause;
  /** How many of the enclosing nodes may skip the current one. */
  #branchDepth = 0;

  constructor(context: BindContext, clause: Clause) {
    this.context = context;
    this.#clause = clause;
    this.subqueries = new SubqueryBinder(context, this, clause.steps);
  }

  readonly bind = (node: Node): Expression => {
    const branches = Number(isBranching(node));
    this.#branchDepth += branches;
    const expression = this.#bindNode(node);
    this.#branchDepth -= branches;
    return this.#clause.rewrite?.(expression) ?? expression;
  };

  conditions(node: Node | undefined): Expression[] {
    return node ? conjuncts(this.bind(node)) : [];
  }

  /** For a clause that has no rows beneath it: whatever needs steps is computed before the statement runs. */
  standalone(node: Node): Expression {
    const expression = this.bind(node);
    const steps = this.#clause.steps.splice(0);
    if (steps.length === 0) return expression;
    const column = this.context.planning.newColumn(expression);
    const plan = extended(applySteps(DUAL, steps), [{ column, expression }]);
    return this.context.planning.addPrelude({ plan, columns: [column] })[0];
  }

  call(name: string, args: readonly Expression[]): Expression {
    return buildCall(name, args, this.context.planning.environment.buildOptions);
  }

  tryColumn(name: ColumnName): Expression | undefined {
    const local = this.#localColumn(name);
    if (local) return this.#clause.rewrite?.(local) ?? local;
    const { outer } = this.context;
    const found = outer?.clause.tryColumn(name);
    return found && outer?.capture(found);
  }

  /** An aggregate over outer columns alone belongs to the outer query. */
  tryAggregate(node: AggregateNode): Expression | undefined {
    const { outer } = this.context;
    const names = outer ? columnNamesIn(node) : [];
    const isOuter = names.length > 0 && !names.some((name) => this.#localColumn(name));
    const found = isOuter ? outer?.clause.tryAggregate(node) : undefined;
    return found ? outer?.capture(found) : this.#clause.aggregate?.(node);
  }

  #localColumn(name: ColumnName): Expression | undefined {
    const clause = this.#clause;
    return clause.column ? clause.column(name) : clause.scope.find(name, clause.name)?.column;
  }

  #bindNode(node: Node): Expression {
    const { environment } = this.context.planning;
    const { buildOptions } = environment;
    switch (node.kind) {
      case 'literal':
        return bindLiteral(node, buildOptions.collation);
      case 'parameter':
        return { kind: 'slot', index: node.index, type: environment.parameterTypes[node.index], nullable: true };
      case 'column':
        return this.tryColumn(node) ?? this.#failToFind(node);
      case 'call':
        return this.#bindCall(node);
      case 'logical':
        return this.call(node.operator, node.args.map(this.bind));
      case 'compare':
        return compareRows(node.operator, this.#bindRow(node.left), this.#bindRow(node.right), buildOptions);
      case 'between':
        return this.call('between', childNodes(node).map(this.bind));
      case 'in-list':
        return this.#bindInList(node.operand, node.list);
      case 'case':
        return this.call(node.operand ? 'case_value' : 'case', childNodes(node).map(this.bind));
      case 'cast':
        return buildCast(this.bind(node.operand), castTarget(node.type, buildOptions.collation));
      case 'convert':
        return convertCharset(this.bind(node.operand), node.charset);
      case 'collate':
        return buildCollate(this.bind(node.operand), node.collation);
      case 'row':
      case 'subquery':
        return this.#onlyValue(this.#bindRow(node));
      case 'exists':
        return this.subqueries.exists(node.query);
      case 'quantified':
        return this.subqueries.quantified(node, this.#bindRow(node.operand));
      case 'aggregate':
        return this.tryAggregate(node) ?? fail(misplacedAggregate());
      case 'window':
        return this.#clause.window?.(node, this) ?? fail(misplacedWindow(node.name));
      case 'default':
        return node.column ? this.#bindDefault(node.column) : fail(misplacedDefault());
      case 'inserted-value':
        return this.#clause.insertedValue?.(node.column) ?? NULL;
      case 'assign':
        return assignUserVariable(node.name, this.bind(node.value));
      case 'user-variable':
        this.context.planning.cacheable = false;
        return userVariable(node.name, environment.userVariableType(node.name));
      case 'system-variable': {
        this.context.planning.cacheable = false;
        const { value, type } = environment.systemVariable(node.name, node.scope);
        return constant(value, type);
      }
    }
  }

  #bindCall({ name, args }: CallNode): Expression {
    if (name === 'grouping') return this.#clause.grouping?.(args) ?? fail(misplacedAggregate());
    const { planning } = this.context;
    const bound = args.map(this.bind);
    const type = planning.environment.waitingFunctionType(name, args.length);
    if (!type) return this.call(name, bound);
    const column = planning.newColumn({ type, nullable: true });
    this.#clause.steps.push((input) => ({ kind: 'waiting-call', input, name, args: bound, column }));
    return column;
  }

  #bindRow(node: Node): Expression[] {
    if (node.kind === 'row') return node.items.flatMap((item) => this.#bindRow(item));
    return node.kind === 'subquery' ? this.subqueries.row(node.query, this.#branchDepth > 0) : [this.bind(node)];
  }

  #onlyValue(row: readonly Expression[]): Expression {
    return row.length === 1 ? row[0] : fail(operandColumns(1));
  }

  #bindInList(operand: Node, list: readonly Node[]): Expression {
    const left = this.#bindRow(operand);
    if (left.length === 1 && list.length > 1) return this.call('in', [...left, ...list.map(this.bind)]);
    const { buildOptions } = this.context.planning.environment;
    return anyOf(list.map((item) => compareRows('=', left, this.#bindRow(item), buildOptions)));
  }

  #bindDefault(name: ColumnName): Expression {
    const { info } = this.#clause.scope.find(name, this.#clause.name) ?? this.#failToFind(name);
    return (info && defaultOf(info, this.bind)) ?? fail(noDefault(name.name));
  }

  #failToFind(name: ColumnName): never {
    throw unknownColumn(describeName(name), this.#clause.name);
  }
}

function isBranching(node: Node): boolean {
  if (node.kind === 'call') return node.name === 'if' || node.name === 'ifnull' || node.name === 'coalesce';
  return node.kind === 'case' || (node.kind === 'logical' && node.operator === 'or');
}

function columnNamesIn(node: Node): ColumnName[] {
  return node.kind === 'column' ? [node] : childNodes(node).flatMap(columnNamesIn);
}

function fail(error: Error): never {
  throw error;
}
