import { sameName } from '../../lib/schema/table-info.ts';
import { notSupported } from '../../lib/types/sql-error.ts';
import { wrongObjectKind } from '../catalog/errors.ts';
import type { ViewInfo } from '../catalog/objects.ts';
import type { CreateView } from '../parser/ast/ddl.ts';
import { planQuery, planView } from '../planner/plan-statement.ts';
import { tableExists, variableInView } from './errors.ts';
import { recordChange } from './history.ts';
import type { DdlContext } from './table-draft.ts';
import { databaseFor } from './tables.ts';

const MAX_COLUMN_NAME_LENGTH = 64;

export function createView(context: DdlContext, statement: CreateView): void {
  const { execution, editor } = context;
  const { identity, privileges } = execution.session;
  const name = execution.qualify(statement.view);
  execution.require('CREATE VIEW', name);
  const existing = editor.schema.findRelation(name);
  if (existing && !statement.orReplace) throw tableExists(name.name);
  if (existing?.kind === 'table') throw wrongObjectKind(`${name.database}.${name.name}`, 'VIEW');
  if (existing) execution.require('DROP', name);
  const definer = statement.definer ?? { user: identity.user, host: identity.host };
  if (definer.user !== identity.user || !sameName(definer.host, identity.host)) privileges.require('SUPER');
  if (execution.parsed.parameterCount > 0) throw variableInView();
  const plan = planQuery(statement.query, execution);
  if ([...plan.tables].some(({ info }) => info.session)) throw notSupported('a view of a temporary table');
  const sourceColumns = plan.columns.map((column) => column.name);
  const columns =
    statement.columns ??
    sourceColumns.map((column, at) => (column.length > MAX_COLUMN_NAME_LENGTH ? `Name_exp_${at + 1}` : column));
  const view: ViewInfo = {
    kind: 'view',
    id: existing?.id ?? editor.newId(),
    databaseId: databaseFor(context, name).id,
    name: name.name,
    columns,
    sourceColumns,
    text: statement.text,
    dialect: execution.settings.dialect,
    defaultDatabase: execution.database,
    definer,
    security: statement.security,
  };
  editor.put(view);
  // Planning it as it is stored checks the column list, and finds a view that now contains itself.
  execution.schema = editor.schema;
  planView({ ...view, database: name.database, security: 'invoker' }, execution);
  recordChange(context, 'create view', view);
}
