/** What a logged-in client can ask of its session. */
import { toText } from '../../lib/codec/bytes.ts';
import type { PreparedStatement, QueryStep, Result, SqlSession } from './backend.ts';
import { Capability, Command, MAX_PREPARED_STATEMENTS } from './constants.ts';
import { noOpenCursor, tooManyParameters, tooManyStatements, unknownCommand, unknownStatement } from './errors.ts';
import type { PacketStream } from './packet-stream.ts';
import { ParameterReader } from './parameters.ts';
import type { PayloadReader } from './payload.ts';
import { Responder } from './responder.ts';
import { binaryRows, type RowFormat, textRows } from './row-writer.ts';

const MAX_PARAMETERS = 0xffff;
const MULTI_STATEMENTS_ON = 0;

interface OpenStatement {
  readonly statement: PreparedStatement;
  readonly parameters: ParameterReader;
}

export class Commands {
  readonly responder: Responder;
  readonly #stream: PacketStream;
  readonly #session: SqlSession;
  readonly #statements = new Map<number, OpenStatement>();
  #lastStatementId = 0;
  #multiStatements: boolean;

  constructor(stream: PacketStream, session: SqlSession, capabilities: number) {
    this.responder = new Responder(stream, session, capabilities);
    this.#stream = stream;
    this.#session = session;
    this.#multiStatements = (capabilities & Capability.multiStatements) !== 0;
  }

  /** Writes the command's answer, if it has one. A failure is thrown, for the caller to answer. */
  run(command: number, reader: PayloadReader): Promise<void> | void {
    switch (command) {
      case Command.query:
        return this.#query(reader.rest());
      case Command.execute:
        return this.#execute(reader);
      case Command.prepare:
        return this.#prepare(reader.rest());
      case Command.sendLongData:
        return this.#statements
          .get(reader.uint32())
          ?.parameters.append(reader.uint16(), reader.rest(), this.#session.status().maxAllowedPacketBytes);
      case Command.closeStatement:
        return this.#closeStatement(reader.uint32());
      case Command.resetStatement:
        this.#statement(reader.uint32()).parameters.reset();
        return this.responder.ok();
      case Command.fetch:
        throw noOpenCursor(reader.uint32());
      case Command.ping:
        return this.responder.ok();
      case Command.initDatabase:
        return this.#session.useDatabase(toText(reader.rest())).then(() => this.responder.ok());
      case Command.fieldList:
        return this.#listFields(reader.terminatedBytes());
      case Command.kill:
        return this.#query(`KILL ${reader.uint32()}`);
      case Command.statistics:
        return this.#stream.send(Buffer.from('See SHOW GLOBAL STATUS, or /metrics on the status port.'));
      case Command.setOption:
        this.#multiStatements = reader.uint16() === MULTI_STATEMENTS_ON;
        return this.responder.eof();
      case Command.resetConnection:
        this.closeStatements();
        return this.#session.reset().then(() => this.responder.ok());
      default:
        throw unknownCommand();
    }
  }

  closeStatements(): void {
    for (const id of this.#statements.keys()) this.#closeStatement(id);
  }

  async #query(sql: string): Promise<void> {
    let step: QueryStep | undefined = await this.#session.query(sql, { multiStatements: this.#multiStatements });
    while (step) {
      await this.#answer(step.result, textRows, step.next !== undefined);
      if (step.next && !this.#stream.flush()) await this.#stream.drained();
      step = step.next && (await step.next());
    }
  }

  /** A request for a cursor is answered with all the rows, as the protocol allows. */
  async #execute(reader: PayloadReader): Promise<void> {
    const { statement, parameters } = this.#statement(reader.uint32());
    reader.byte(); // The kind of cursor.
    reader.uint32(); // The iteration count, which is always 1.
    return this.#answer(await statement.execute(parameters.read(reader)), binaryRows, false);
  }

  #answer(result: Result, format: RowFormat, moreResults: boolean): Promise<void> | void {
    return result.kind === 'ok'
      ? this.responder.ok(result, moreResults)
      : this.responder.rows(result, format, moreResults);
  }

  async #prepare(sql: string): Promise<void> {
    if (this.#statements.size >= MAX_PREPARED_STATEMENTS) throw tooManyStatements(MAX_PREPARED_STATEMENTS);
    const statement = await this.#session.prepare(sql);
    if (statement.parameterCount > MAX_PARAMETERS) {
      statement.close();
      throw tooManyParameters();
    }
    this.#lastStatementId = (this.#lastStatementId % 0x7fff_ffff) + 1;
    this.#statements.set(this.#lastStatementId, {
      statement,
      parameters: new ParameterReader(statement.parameterCount),
    });
    this.responder.prepared(this.#lastStatementId, statement);
  }

  #statement(id: number): OpenStatement {
    const open = this.#statements.get(id);
    if (!open) throw unknownStatement(id);
    return open;
  }

  #closeStatement(id: number): void {
    this.#statements.get(id)?.statement.close();
    this.#statements.delete(id);
  }

  async #listFields(table: string): Promise<void> {
    const statement = await this.#session.prepare(`SELECT * FROM \`${table.replaceAll('`', '``')}\``);
    this.responder.fields(statement.columns);
    statement.close();
  }
}
