import { fromText } from '../../lib/codec/bytes.ts';
import type { BuildOptions } from '../../lib/expression/build.ts';
import type { EvalContext } from '../../lib/expression/context.ts';
import type { Expression } from '../../lib/expression/expression.ts';
import type { Span, SpanContext } from '../../lib/host/tracing.ts';
import type { Formula } from '../../lib/schema/table-info.ts';
import { sameName } from '../../lib/schema/table-info.ts';
import type { TypedDatum } from '../../lib/types/datum.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import { isStrictMode } from '../../lib/types/sql-mode.ts';
import { BIGINT, DOUBLE, textType, varcharType } from '../../lib/types/type-constructors.ts';
import { databaseAccessDenied, missingDefiner, viewAccessDenied } from '../accounts/errors.ts';
import { findAccountByName, INFORMATION_SCHEMA, Privileges } from '../accounts/privileges.ts';
import { noSuchTable, wrongObjectKind } from '../catalog/errors.ts';
import type { Privilege } from '../catalog/grant.ts';
import type { QualifiedName, View } from '../catalog/schema.ts';
import { qualify, type Schema } from '../catalog/schema.ts';
import type { Table } from '../catalog/table.ts';
import type { Relation, VirtualTable } from '../catalog/virtual-table.ts';
import type { Profile } from '../executor/profile.ts';
import type { Parameter } from '../mysql/backend.ts';
import type { Shape } from '../observe/digest.ts';
import { shapeOf } from '../observe/digest.ts';
import type { TableName, VariableScope } from '../parser/ast/query.ts';
import type { Statement } from '../parser/ast/statement.ts';
import type { StatementPlan } from '../planner/plan-statement.ts';
import type { PlanEnvironment } from '../planner/planning.ts';
import { informationSchemaTable, isSystemTable, mysqlSchemaTable } from '../show/system-tables.ts';
import type { TableStatistics } from '../statistics/table-statistics.ts';
import type { SqlTransaction } from '../transaction/sql-transaction.ts';
import { bindFormula } from '../write/formula.ts';
import type { Instance } from './instance.ts';
import type { Preparable, Prepared } from './prepared.ts';
import type { Session } from './session.ts';
import type { Settings } from './variables.ts';
import { readVariable } from './variables.ts';
import { waitingFunctionType } from './waiting-functions.ts';

const MICROS_PER_MS = 1000;
const NO_TYPES: readonly FieldType[] = [];

export interface Invocation {
  readonly parsed: Preparable;
  readonly prepared?: Prepared;
  readonly parameters?: readonly Parameter[];
  /** The application's span. */
  readonly parent?: SpanContext;
}

/** One run of one statement. It resolves the statement's names, and checks its privileges as it does. */
export class Execution implements PlanEnvironment {
  readonly session: Session;
  readonly instance: Instance;
  readonly parsed: Preparable;
  readonly settings: Settings;
  readonly database: string | undefined;
  readonly parameterTypes: readonly FieldType[];
  readonly context: EvalContext;
  schema: Schema;
  /** Set while planning a read of this transaction's snapshot, which needs the definitions of that time. */
  snapshotOf: SqlTransaction | undefined;
  /** Set while planning a write that reads no column, and so needs no SELECT privilege. */
  readsNoColumn = false;
  /** The statement has done what cannot be done twice, such as take a file from the client. */
  isIrreversible = false;
  usedCachedPlan = false;
  /** From SQL_CALC_FOUND_ROWS. */
  foundRows: number | undefined;
  /** For EXPLAIN ANALYZE. */
  profile: Profile | undefined;
  /** What a SHOW statement selects from. */
  shown: VirtualTable | undefined;
  /** For the slow-query log. */
  latestPlan: StatementPlan | undefined;
  /** Set when the statement's trace is exported. */
  span: Span | undefined;
  #shape: Shape | undefined;
  readonly #prepared: Prepared | undefined;
  #cleanUps: (() => void)[] | undefined;

  constructor(session: Session, { parsed, prepared, parameters }: Invocation) {
    const { instance, variables } = session;
    const { sqlMode, timeZone } = variables.settings;
    this.session = session;
    this.instance = instance;
    this.parsed = parsed;
    this.settings = variables.settings;
    this.database = prepared ? prepared.database : session.database;
    this.schema = instance.catalog.current;
    this.parameterTypes = parameters?.map(({ type }) => type) ?? NO_TYPES;
    this.#prepared = prepared;
    this.context = {
      slots: parameters?.map(({ value }) => value) ?? [],
      sqlMode,
      timeZone,
      nowMicros: Math.round((variables.number('timestamp') * 1000 || instance.host.clock.nowMs()) * MICROS_PER_MS),
      strict: isStrictMode(sqlMode) && refusesBadData(parsed.statement),
      warn: session.warn,
      session: session.functions,
    };
  }

  get buildOptions(): Required<BuildOptions> {
    return this.settings.buildOptions;
  }

  get shape(): Shape {
    this.#shape ??= this.#prepared?.shape ?? shapeOf(this.parsed.text, this.settings.dialect, this.database);
    if (this.#prepared) this.#prepared.shape = this.#shape;
    return this.#shape;
  }

  get disabledRules(): ReadonlySet<string> {
    return this.settings.disabledRules;
  }

  /** Plans the statement, or takes a prepared statement's plan if that still holds. */
  plan<Planned extends StatementPlan>(build: (environment: PlanEnvironment) => Planned, subject?: unknown): Planned {
    const plan = this.#prepared ? this.#prepared.plan(this, build, subject) : build(this);
    this.latestPlan = plan;
    return plan;
  }

  qualify(name: TableName): QualifiedName {
    return qualify(name, this.database);
  }

  /** A temporary table hides any other of its name. */
  findRelation(name: QualifiedName, schema = this.schema): Table | View | undefined {
    return schema.findTemporaryTable(this.session.id.connectionId, name) ?? schema.findRelation(name);
  }

  /** The privilege is checked first, so that a refusal does not tell whether the table exists. */
  table(written: TableName, ...privileges: Privilege[]): Table {
    const name = this.qualify(written);
    const relation = this.findRelation(name);
    for (const privilege of privileges) this.require(privilege, relation ?? name);
    if (!relation) throw noSuchTable(name.database, name.name);
    if (relation.kind !== 'table') throw wrongObjectKind(`${name.database}.${name.name}`, 'BASE TABLE');
    return relation;
  }

  /** A session may do anything to its own temporary tables, and nothing but read the system's. */
  require(privilege: Privilege, target: QualifiedName | Table): void {
    if ('info' in target && target.info.session) return;
    if (isSystemTable(target) && privilege !== 'SELECT')
      throw databaseAccessDenied(this.session.identity, target.database);
    this.session.privileges.require(privilege, { database: target.database, table: target.name });
  }

  relation(name: QualifiedName, view: View | undefined): Relation {
    if (name.name === this.shown?.name && name.database === this.shown.database) return this.shown;
    if (sameName(name.database, INFORMATION_SCHEMA)) return informationSchemaTable(this, name.name);
    const current = view ? this.schema.findRelation(name) : this.findRelation(name);
    if (view) this.#requireThroughView(view, name);
    else if (this.readsNoColumn) this.#requireVisible(current ?? name);
    else this.require('SELECT', current ?? name);
    const relation = this.snapshotOf?.definitionAtStart(name, current) ?? current ?? mysqlSchemaTable(this, name);
    if (!relation) throw noSuchTable(name.database, name.name);
    return relation;
  }

  get readEngines(): string {
    return this.settings.readEngines;
  }

  hasColumnReplica(table: Table): boolean {
    return this.instance.columnReplicas.statusOf(table).isAvailable;
  }

  statistics(table: Table): TableStatistics {
    return this.instance.statistics.of(table);
  }

  formula(table: Table, formula: Formula): Expression {
    return bindFormula(formula, table.info);
  }

  systemVariable(name: string, scope: VariableScope | undefined): TypedDatum {
    const value = readVariable(this.session, name, scope);
    if (typeof value === 'number') return { type: Number.isInteger(value) ? BIGINT : DOUBLE, value };
    return { type: varcharType(1024), value: value === null ? null : fromText(value) };
  }

  userVariableType(name: string): FieldType {
    return this.session.userVariables.get(name)?.type ?? textType('longtext');
  }

  waitingFunctionType(name: string, argumentCount: number): FieldType | undefined {
    return waitingFunctionType(name, argumentCount);
  }

  /** Runs `cleanUp` when the statement ends, which for a query is when its last row has been sent. */
  atEnd(cleanUp: () => void): void {
    this.#cleanUps ??= [];
    this.#cleanUps.push(cleanUp);
  }

  end(): void {
    if (this.#cleanUps) for (const cleanUp of this.#cleanUps.splice(0)) cleanUp();
  }

  #requireVisible(target: QualifiedName | Table): void {
    if (!this.session.privileges.canSee(target.database, target.name)) this.require('SELECT', target);
  }

  #requireThroughView(view: View, { database, name }: QualifiedName): void {
    const { privileges } = this.session;
    const holder = view.security === 'invoker' ? privileges : definerPrivileges(this.instance.catalog.current, view);
    if (!holder.has('SELECT', { database, table: name })) throw viewAccessDenied(`${view.database}.${view.name}`);
  }
}

function definerPrivileges(schema: Schema, { definer }: View): Privileges {
  const account = findAccountByName(schema, definer);
  if (!account) throw missingDefiner(definer);
  return new Privileges(schema, { ...definer, id: account.id, activeRoles: account.defaultRoles });
}

function refusesBadData(statement: Statement): boolean {
  switch (statement.kind) {
    case 'insert':
    case 'update':
    case 'delete':
      return !statement.ignore;
    case 'load-data':
      return statement.onDuplicate !== 'ignore';
    case 'create-table':
    case 'alter-table':
      return true;
    case 'explain':
    case 'trace':
      return refusesBadData(statement.statement);
    default:
      return false;
  }
}
