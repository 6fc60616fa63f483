/** SET. Every value is worked out and checked before any is assigned. */

import { toText } from '../../lib/codec/bytes.ts';
import type { EvalContext } from '../../lib/expression/context.ts';
import { getCharset } from '../../lib/types/charset.ts';
import { getCollation } from '../../lib/types/collation.ts';
import { converter } from '../../lib/types/convert.ts';
import type { TypedDatum } from '../../lib/types/datum.ts';
import { formatDatum } from '../../lib/types/format.ts';
import { textType, UNSIGNED_BIGINT, varcharType } from '../../lib/types/type-constructors.ts';
import { isNumericType, isStringType } from '../../lib/types/type-traits.ts';
import type { Result } from '../mysql/backend.ts';
import type { Node } from '../parser/ast/query.ts';
import type { SetItem } from '../parser/ast/statement.ts';
import { transactionInProgress } from '../transaction/errors.ts';
import { openPast, timestampOf } from '../transaction/past.ts';
import { collationOfAnotherCharset, globalOnlyVariable, sessionOnlyVariable, wrongVariableKind } from './errors.ts';
import { evaluateAll } from './evaluate.ts';
import type { Execution } from './execution.ts';
import { OK } from './results.ts';
import type { Session } from './session.ts';
import { variableNamed } from './variable-definitions.ts';
import type { VariableValue } from './variable-kinds.ts';
import { globalValue, setGlobalValue } from './variables.ts';

type SystemItem = SetItem & { readonly kind: 'system' };
type Effect = () => void | Promise<void>;

export async function runSet(execution: Execution, items: readonly SetItem[]): Promise<Result> {
  const effects: Effect[] = [];
  for (const item of items) effects.push(await effectOf(execution, item));
  for (const effect of effects) await effect();
  return OK;
}

async function effectOf(execution: Execution, item: SetItem): Promise<Effect> {
  const { session } = execution;
  const { variables } = session;
  if (item.kind === 'system') return systemEffect(execution, item);
  if (item.kind === 'user') {
    const [value] = await evaluateAll(execution, [item.value]);
    const stored = asUserVariable(value, execution.context);
    return () => session.userVariables.set(item.name, stored);
  }
  const charset = getCharset(item.charset ?? 'utf8mb4');
  const collation = getCollation(item.collation ?? charset.defaultCollation);
  if (collation.charset !== charset) throw collationOfAnotherCharset(collation.name, charset.name);
  return () => {
    variables.setNames(collation);
    if (item.kind === 'charset') assign(session, 'collation_connection', session.databaseCollation);
  };
}

/** A user variable holds a number or a string. Anything else becomes its text. */
function asUserVariable(typed: TypedDatum, context: EvalContext): TypedDatum {
  const { type, value } = typed;
  if (isNumericType(type) || isStringType(type)) return typed;
  const target = type.kind === 'bit' || type.kind === 'year' ? UNSIGNED_BIGINT : textType('longtext');
  return { type: target, value: value === null ? null : converter(type, target)(value, context) };
}

async function systemEffect(execution: Execution, item: SystemItem): Promise<Effect> {
  const { session, instance, context } = execution;
  if (item.scope === 'next-transaction' && session.transactions.open) throw transactionInProgress();
  if (item.name === 'tx_read_ts') {
    const [time] = await evaluateAll(execution, [item.value]);
    return async () => session.transactions.setNext({ past: await openPast(instance, timestampOf(time, context)) });
  }
  const { name, definition } = variableNamed(item.name);
  if (!definition.parse) throw wrongVariableKind(name, 'read only');
  const isGlobal = item.scope === 'global';
  if (definition.scope === (isGlobal ? 'session' : 'global'))
    throw (isGlobal ? sessionOnlyVariable : globalOnlyVariable)(name);
  const fallback = isGlobal ? definition.initial : globalValue(instance.catalog.current, name);
  const value =
    item.value.kind === 'default' ? fallback : definition.parse(await plainValue(execution, item.value), name);
  if (isGlobal) {
    session.privileges.require('SUPER');
    return () =>
      instance.catalog.editEverywhere((editor) => {
        for (const setting of withCompanion(name, value)) setGlobalValue(editor, ...setting);
      });
  }
  if (item.scope === 'next-transaction') {
    const next = name === 'transaction_isolation' ? { isolation: String(value) } : { readOnly: value === 1 };
    return () => session.transactions.setNext(next);
  }
  return async () => {
    if (name === 'autocommit' && value === 1 && !session.variables.isOn(name)) await session.transactions.commit();
    if (name === 'tidb_snapshot') {
      const time = { type: varcharType(64), value };
      await session.transactions.setSnapshot(value === '' ? undefined : timestampOf(time, context));
    }
    assign(session, name, value);
  };
}

async function plainValue(execution: Execution, node: Node): Promise<VariableValue> {
  const isPlain = node.kind === 'literal' && (node.form === 'integer' || node.form === 'string');
  if (isPlain) return toText(node.value);
  const [{ type, value }] = await evaluateAll(execution, [node]);
  return value === null ? null : toText(formatDatum(value, type, execution.context.timeZone));
}

function assign(session: Session, name: string, value: VariableValue): void {
  for (const setting of withCompanion(name, value)) session.variables.set(...setting);
}

/** A character set and its collation change together. */
function withCompanion(name: string, value: VariableValue): [string, VariableValue][] {
  const [, kind, side] = /^(character_set|collation)_(connection|server)$/.exec(name) ?? [];
  if (!kind) return [[name, value]];
  const collation = getCollation(kind === 'collation' ? String(value) : getCharset(String(value)).defaultCollation);
  return [
    [`character_set_${side}`, collation.charset.name],
    [`collation_${side}`, collation.name],
  ];
}
