/**
 * One client's state between statements: who it is, its variables, its transaction and its locks.
 *
 * `client-session.ts` takes statements from the protocol, `execution.ts` is one statement's view of the session, and
 * `dispatch.ts` hands each kind of statement to the code that runs it.
 */
import type { Bytes } from '../../lib/codec/bytes.ts';
import type { SessionFunctions } from '../../lib/expression/context.ts';
import type { SessionId } from '../../lib/schema/table-info.ts';
import { sameName } from '../../lib/schema/table-info.ts';
import { collationById, DEFAULT_COLLATION, getCollation } from '../../lib/types/collation.ts';
import type { CollationName } from '../../lib/types/field-type.ts';
import type { Integer } from '../../lib/types/integer.ts';
import type { SqlError } from '../../lib/types/sql-error.ts';
import type { Identity } from '../accounts/privileges.ts';
import { INFORMATION_SCHEMA, Privileges } from '../accounts/privileges.ts';
import { quoteName } from '../catalog/quoting.ts';
import type { Schema } from '../catalog/schema.ts';
import type { Login } from '../mysql/backend.ts';
import { TransactionControl } from '../transaction/transaction-control.ts';
import { SERVER_VERSION } from './config.ts';
import type { ConditionLevel } from './diagnostics.ts';
import { Diagnostics } from './diagnostics.ts';
import type { Instance } from './instance.ts';
import { NamedLocks } from './named-locks.ts';
import type { Prepared } from './prepared.ts';
import { UserVariables } from './user-variables.ts';
import { SessionVariables } from './variables.ts';

export interface Activity {
  /** The statement that is running, if any. */
  text: Bytes | undefined;
  /** When it began or, without one, when the last ended. On the monotonic clock. */
  sinceMs: number;
}

export class Session {
  readonly instance: Instance;
  readonly login: Login;
  readonly id: SessionId;
  readonly variables: SessionVariables;
  readonly userVariables = new UserVariables();
  readonly transactions: TransactionControl;
  readonly namedLocks: NamedLocks;
  /** From PREPARE, by lower-case name. */
  readonly namedStatements = new Map<string, Prepared>();
  readonly functions: SessionFunctions;
  readonly activity: Activity;
  identity: Identity;
  database: string | undefined;
  diagnostics = new Diagnostics();
  previousDiagnostics = new Diagnostics();
  lastInsertId: Integer = 0;
  /** What the running statement has passed to LAST_INSERT_ID(). */
  chosenInsertId: Integer | undefined;
  rowCount = -1;
  foundRows = 0;
  lastPlanWasCached = false;
  #privileges: { readonly schema: Schema; readonly value: Privileges } | undefined;
  #interruption = new AbortController();

  constructor(instance: Instance, login: Login, identity: Identity) {
    this.instance = instance;
    this.login = login;
    this.identity = identity;
    this.id = { serverId: instance.membership.serverId, connectionId: login.connectionId };
    this.variables = new SessionVariables(instance.catalog.current);
    this.variables.setNames(collationById(login.collationId) ?? getCollation(DEFAULT_COLLATION));
    this.transactions = new TransactionControl(instance, this.variables);
    this.namedLocks = new NamedLocks(instance, login.connectionId);
    this.functions = sessionFunctions(this);
    this.activity = { text: undefined, sinceMs: instance.host.clock.monotonicMs() };
  }

  get privileges(): Privileges {
    const schema = this.instance.catalog.current;
    if (this.#privileges?.schema !== schema || this.#privileges.value.identity !== this.identity) {
      this.#privileges = { schema, value: new Privileges(schema, this.identity) };
    }
    return this.#privileges.value;
  }

  get databaseCollation(): CollationName {
    const database = this.database && this.instance.catalog.current.findDatabase(this.database);
    return database ? database.collation : this.variables.text('collation_server');
  }

  /** Aborted when the running statement is to stop. */
  get signal(): AbortSignal {
    return this.#interruption.signal;
  }

  use(database: string): void {
    if (sameName(database, INFORMATION_SCHEMA)) {
      this.database = INFORMATION_SCHEMA;
      return;
    }
    this.privileges.requireVisible(database);
    this.database = this.instance.catalog.current.database(database).name;
  }

  beginStatement(text: Bytes): void {
    if (this.signal.aborted) this.#interruption = new AbortController();
    this.activity.text = text;
    this.activity.sinceMs = this.instance.host.clock.monotonicMs();
    this.chosenInsertId = undefined;
  }

  /** Starts an empty list of warnings. */
  resetDiagnostics(): void {
    const spare = this.previousDiagnostics;
    this.previousDiagnostics = this.diagnostics;
    this.diagnostics = spare;
    if (spare.count > 0) spare.clear();
  }

  /** Returns how long it ran. */
  endStatement(): number {
    const { activity } = this;
    const beganMs = activity.sinceMs;
    activity.text = undefined;
    activity.sinceMs = this.instance.host.clock.monotonicMs();
    return activity.sinceMs - beganMs;
  }

  interrupt(reason: SqlError): void {
    if (this.activity.text !== undefined) this.#interruption.abort(reason);
  }

  readonly warn = (warning: SqlError, level: ConditionLevel = 'Warning'): void => {
    if (level !== 'Note' || this.variables.isOn('sql_notes')) this.diagnostics.add(warning, level);
  };
}

function sessionFunctions(session: Session): SessionFunctions {
  const { login, instance, userVariables } = session;
  return {
    database: () => session.database,
    user: () => `${login.account.user}@${login.remoteAddress.replace(/:\d+$/, '')}`,
    currentUser: () => `${session.identity.user}@${session.identity.host}`,
    currentRole() {
      const roles = session.identity.activeRoles.flatMap((id) => instance.catalog.current.find('account', id) ?? []);
      return roles.map(({ user, host }) => `${quoteName(user)}@${quoteName(host)}`).join() || 'NONE';
    },
    connectionId: () => login.connectionId,
    version: () => SERVER_VERSION,
    lastInsertId: () => session.lastInsertId,
    setLastInsertId(id) {
      session.lastInsertId = id;
      session.chosenInsertId = id;
    },
    rowCount: () => session.rowCount,
    foundRows: () => session.foundRows,
    getVariable: (name) => userVariables.get(name),
    setVariable: (name, value) => userVariables.set(name, value),
    random: instance.host.random,
    clockMs: () => instance.host.clock.nowMs(),
    groupConcatMaxLength: () => session.variables.number('group_concat_max_len'),
  };
}
