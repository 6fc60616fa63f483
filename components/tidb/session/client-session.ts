/** A session as the protocol drives it: it reads statements, runs one at a time, and accounts for how each ends. */

import type { Bytes } from '../../lib/codec/bytes.ts';
import { messageOf } from '../../lib/host/failure.ts';
import type { SpanContext } from '../../lib/host/tracing.ts';
import { isKvFailure } from '../../lib/kv-client/errors.ts';
import { BINARY_COLLATION, DEFAULT_COLLATION } from '../../lib/types/collation.ts';
import type { Row } from '../../lib/types/datum.ts';
import type { CollationName, FieldType } from '../../lib/types/field-type.ts';
import { SqlError } from '../../lib/types/sql-error.ts';
import { varcharType } from '../../lib/types/type-constructors.ts';
import { admit } from '../accounts/login.ts';
import type {
  Login,
  Parameter,
  PreparedStatement,
  QueryStep,
  Result,
  SessionStatus,
  SqlSession,
} from '../mysql/backend.ts';
import { connectionLost, internalError } from '../mysql/errors.ts';
import { shownText } from '../observe/digest.ts';
import { applicationSpan, pulledWithin, startStatementSpan } from '../observe/spans.ts';
import type { Statement } from '../parser/ast/statement.ts';
import type { ParsedStatement, ParseOptions } from '../parser/parser.ts';
import { parseStatement } from '../parser/parser.ts';
import { asSqlError } from '../transaction/errors.ts';
import { dispatch } from './dispatch.ts';
import { emptyQuery, interrupted } from './errors.ts';
import type { Invocation } from './execution.ts';
import { Execution } from './execution.ts';
import type { Instance } from './instance.ts';
import { describePrepared, namedInvocation } from './prepare.ts';
import { Session } from './session.ts';
import { dropSessionObjects } from './session-objects.ts';

export class ClientSession implements SqlSession {
  #session: Session;
  #isClosed = false;

  constructor(instance: Instance, login: Login) {
    this.#session = new Session(instance, login, admit(instance.catalog.current, login));
    if (login.database) this.#session.use(login.database);
    instance.connections.add(this.#session);
  }

  status(): SessionStatus {
    const { variables, transactions, diagnostics } = this.#session;
    const { autocommit, dialect, resultsCharset, timeZone } = variables.settings;
    return {
      inTransaction: transactions.open !== undefined,
      autocommit,
      noBackslashEscapes: dialect.noBackslashEscapes,
      warningCount: diagnostics.count,
      resultsCharset,
      maxAllowedPacketBytes: variables.number('max_allowed_packet'),
      timeZone,
    };
  }

  query(sql: Bytes, { multiStatements }: { readonly multiStatements: boolean }): Promise<QueryStep> {
    const { clientCharset } = this.#session.variables.settings;
    const text = clientCharset.decode(sql);
    const parent = this.#parentOf(text);
    const step = async (offset: number): Promise<QueryStep> => {
      const parsed = this.#parse(text, { offset, multiStatements, charset: clientCharset });
      const { nextOffset } = parsed;
      if (parsed.statement.kind === 'empty' && /^[\s;]*$/.test(text)) throw emptyQuery();
      const result = await this.#run({ parsed, parent });
      return { result, next: nextOffset === undefined ? undefined : () => step(nextOffset) };
    };
    return step(0);
  }

  async prepare(sql: Bytes): Promise<PreparedStatement> {
    const { instance, identity, database, variables } = this.#session;
    const { clientCharset, dialect } = variables.settings;
    const written = this.#parse(clientCharset.decode(sql), { parameters: true, charset: clientCharset });
    const parent = this.#parentOf(sql);
    const wording = { accountId: identity.id, database, charset: clientCharset.name, dialect };
    const prepared = instance.sharedStatements.get(written, wording);
    const { parsed } = prepared;
    this.#session.resetDiagnostics();
    return {
      parameterCount: parsed.parameterCount,
      columns: await describePrepared(this.#session, prepared),
      execute: (parameters) =>
        this.#run({ parsed, prepared, parent, parameters: this.#inConnectionCharset(parameters) }),
      close() {},
    };
  }

  async useDatabase(name: string): Promise<void> {
    this.#session.use(name);
  }

  async reset(): Promise<void> {
    const old = this.#session;
    await release(old);
    this.#session = new Session(old.instance, old.login, old.identity);
    this.#session.database = old.database;
    if (!this.#isClosed) old.instance.connections.add(this.#session);
  }

  async close(): Promise<void> {
    const session = this.#session;
    this.#isClosed = true;
    session.interrupt(connectionLost());
    session.instance.connections.remove(session);
    await release(session);
  }

  #parentOf(sql: Bytes): SpanContext | undefined {
    return this.#session.instance.host.tracer.isExporting ? applicationSpan(sql) : undefined;
  }

  #parse(sql: Bytes, options: ParseOptions): ParsedStatement {
    const session = this.#session;
    try {
      return parseStatement(sql, { ...options, dialect: session.variables.settings.dialect });
    } catch (error) {
      if (error instanceof SqlError) {
        session.resetDiagnostics();
        session.warn(error, 'Error');
        session.instance.metrics.noteStatement('invalid', 0, error);
      }
      throw error;
    }
  }

  /** A string parameter is text in the client's character set, as a literal in the statement would be. */
  #inConnectionCharset(parameters: readonly Parameter[]): readonly Parameter[] {
    const { clientCharset, buildOptions } = this.#session.variables.settings;
    const { collation } = buildOptions;
    if (collation === DEFAULT_COLLATION && clientCharset.name === 'utf8mb4') return parameters;
    return parameters.map((parameter) => {
      const { type, value } = parameter;
      if (type.kind !== 'varchar' || type.collation === BINARY_COLLATION) return parameter;
      return { type: textParameterType(collation), value: clientCharset.decode(value as Bytes) };
    });
  }

  async #run(written: Invocation): Promise<Result> {
    const session = this.#session;
    if (this.#isClosed) throw interrupted();
    const invocation =
      written.parsed.statement.kind === 'execute' ? namedInvocation(session, written.parsed.statement) : written;
    const { statement } = invocation.parsed;
    session.beginStatement(shownText(invocation.parsed, session.variables.settings.dialect));
    if (!showsDiagnostics(statement)) session.resetDiagnostics();
    const execution = new Execution(session, invocation);
    const span = session.instance.host.tracer.isExporting
      ? startStatementSpan(execution, { parent: written.parent })
      : undefined;
    execution.span = span;
    try {
      const result = await (span ? span.run(() => dispatch(execution, statement)) : dispatch(execution, statement));
      if (result.kind === 'ok') {
        this.#end(execution, result.affectedRows);
        session.rowCount = result.affectedRows;
      } else if (Symbol.asyncIterator in result.batches) {
        return {
          ...result,
          batches: this.#stream(execution, span ? pulledWithin(span, result.batches) : result.batches),
        };
      } else {
        const count = result.batches.reduce((sum, rows) => sum + rows.length, 0);
        session.foundRows = execution.foundRows ?? count;
        this.#end(execution, count);
      }
      return result;
    } catch (cause) {
      throw this.#fail(execution, cause);
    }
  }

  async *#stream(execution: Execution, batches: AsyncIterable<readonly Row[]>): AsyncIterable<readonly Row[]> {
    let count = 0;
    let hasFailed = false;
    try {
      for await (const batch of batches) {
        count += batch.length;
        yield batch;
      }
      execution.session.foundRows = execution.foundRows ?? count;
    } catch (cause) {
      hasFailed = true;
      throw this.#fail(execution, cause);
    } finally {
      if (!hasFailed) this.#end(execution, count);
    }
  }

  #fail(execution: Execution, cause: unknown): SqlError {
    const { instance, login, warn } = execution.session;
    let error = asSqlError(cause, instance.catalog.current);
    if (!error) {
      instance.host.log.error(
        { err: cause, connectionId: login.connectionId, statement: execution.shape.normalized },
        'a statement failed unexpectedly',
      );
      error = internalError(messageOf(cause));
    }
    warn(error, 'Error');
    this.#end(execution, 0, error);
    // Any answer would be read as success or as a failure that is safe to retry, and neither is known.
    if (isKvFailure(cause, 'undetermined')) login.client.disconnect();
    return error;
  }

  /** `rows` were sent or affected. */
  #end(execution: Execution, rows: number, error?: SqlError): void {
    const { session, instance, parsed } = execution;
    execution.end();
    session.rowCount = -1;
    session.lastPlanWasCached = execution.usedCachedPlan;
    const durationMs = session.endStatement();
    // An error's message may quote a value.
    execution.span?.end(error && `error ${error.code}`);
    instance.metrics.noteStatement(parsed.statement.kind, durationMs, error);
    instance.statements.record(execution, { durationMs, rows, error });
    // The client left while the statement ran, which may have taken more since.
    if (this.#isClosed) void release(session);
  }
}

/** Gives up all that a session holds. What cannot be given up now expires, or is swept by `dropOrphans`. */
async function release(session: Session): Promise<void> {
  const { instance, transactions, namedLocks, id } = session;
  await Promise.allSettled([transactions.close(), namedLocks.releaseAll(), dropSessionObjects(instance, id)]);
}

function showsDiagnostics(statement: Statement): boolean {
  return statement.kind === 'show' && /^(count )?(warnings|errors)$/.test(statement.subject);
}

const textParameterTypes = new Map<CollationName, FieldType>();

/** One object for each collation, so that a cached plan is matched at a glance. */
function textParameterType(collation: CollationName): FieldType {
  const type = textParameterTypes.get(collation) ?? varcharType(16_383, collation);
  textParameterTypes.set(collation, type);
  return type;
}
