/** Answers to commands: OK, an error, or a result set. */
import { fromText } from '../../lib/codec/bytes.ts';
import { getCharset } from '../../lib/types/charset.ts';
import { asUnsigned } from '../../lib/types/integer.ts';
import type { SqlError } from '../../lib/types/sql-error.ts';
import { varcharType } from '../../lib/types/type-constructors.ts';
import type { PreparedStatement, Result, ResultColumn, SessionStatus, SqlSession } from './backend.ts';
import { columnDefinition } from './column-definition.ts';
import { Capability, Header, ServerStatus } from './constants.ts';
import type { PacketStream } from './packet-stream.ts';
import type { RowFormat, RowWriter } from './row-writer.ts';

type OkResult = Extract<Result, { kind: 'ok' }>;
type RowsResult = Extract<Result, { kind: 'rows' }>;

/** A large result goes out in writes of about this size. */
const FLUSH_BYTES = 64 * 1024;
const MAX_MESSAGE_LENGTH = 512;
const NOTHING_AFFECTED: OkResult = { kind: 'ok', affectedRows: 0, lastInsertId: 0 };
const PARAMETER_DEFINITION = columnDefinition({ name: '?', type: varcharType(0), nullable: true }, undefined);

/** All that is derived from a result's columns. A cached plan returns the same array each time it runs. */
interface Layout {
  readonly format: RowFormat;
  readonly resultsCharset: string | undefined;
  readonly definitions: readonly Buffer[];
  readonly writeRow: RowWriter;
}

const layouts = new WeakMap<readonly ResultColumn[], Layout>();

function layoutOf(columns: readonly ResultColumn[], format: RowFormat, resultsCharset: string | undefined): Layout {
  let layout = layouts.get(columns);
  if (layout?.format !== format || layout.resultsCharset !== resultsCharset) {
    const definitions = columns.map((column) => columnDefinition(column, resultsCharset));
    layout = { format, resultsCharset, definitions, writeRow: format(columns, resultsCharset) };
    layouts.set(columns, layout);
  }
  return layout;
}

function statusFlags(status: SessionStatus, moreResults: boolean): number {
  return (
    (status.inTransaction ? ServerStatus.inTransaction : 0) |
    (status.autocommit ? ServerStatus.autocommit : 0) |
    (status.noBackslashEscapes ? ServerStatus.noBackslashEscapes : 0) |
    (moreResults ? ServerStatus.moreResults : 0)
  );
}

export function writeError(stream: PacketStream, error: SqlError, resultsCharset = 'utf8mb4'): void {
  const output = stream.begin();
  output.byte(Header.error);
  output.uint16(error.code);
  output.bytes(
    `#${error.sqlState}${getCharset(resultsCharset).encode(fromText(error.message.slice(0, MAX_MESSAGE_LENGTH)))}`,
  );
  stream.end();
}

export class Responder {
  readonly #stream: PacketStream;
  readonly #session: SqlSession;
  readonly #usesEof: boolean;

  constructor(stream: PacketStream, session: SqlSession, capabilities: number) {
    this.#stream = stream;
    this.#session = session;
    this.#usesEof = !(capabilities & Capability.deprecateEof);
  }

  ok(result = NOTHING_AFFECTED, moreResults = false): void {
    this.#writeOk(Header.ok, result, moreResults);
  }

  /** Ends a list of packets. */
  eof(moreResults = false): void {
    if (!this.#usesEof) {
      this.#writeOk(Header.eof, NOTHING_AFFECTED, moreResults);
      return;
    }
    const status = this.#session.status();
    const output = this.#stream.begin();
    output.byte(Header.eof);
    output.uint16(Math.min(status.warningCount, 0xffff));
    output.uint16(statusFlags(status, moreResults));
    this.#stream.end();
  }

  /** Pulls rows no faster than the client takes them. The columns wait for the first batch, which may fail instead. */
  async rows({ columns, batches }: RowsResult, format: RowFormat, moreResults = false): Promise<void> {
    const stream = this.#stream;
    const { resultsCharset, timeZone } = this.#session.status();
    const { definitions, writeRow } = layoutOf(columns, format, resultsCharset);
    let hasStarted = false;
    for await (const batch of batches) {
      if (!hasStarted) this.#startRows(definitions);
      hasStarted = true;
      for (let at = 0; at < batch.length; at++) {
        writeRow(stream.begin(), batch[at], timeZone);
        stream.end();
        if (stream.output.length >= FLUSH_BYTES && !stream.flush()) await stream.drained();
      }
    }
    if (!hasStarted) this.#startRows(definitions);
    this.eof(moreResults);
  }

  prepared(id: number, { columns, parameterCount }: PreparedStatement): void {
    const { warningCount, resultsCharset } = this.#session.status();
    const output = this.#stream.begin();
    output.byte(Header.ok);
    output.uint32(id);
    output.uint16(columns.length);
    output.uint16(parameterCount);
    output.byte(0);
    output.uint16(Math.min(warningCount, 0xffff));
    this.#stream.end();
    if (parameterCount > 0) this.#writeDefinitions(Array(parameterCount).fill(PARAMETER_DEFINITION));
    if (columns.length > 0) this.#writeDefinitions(columns.map((column) => columnDefinition(column, resultsCharset)));
  }

  /** COM_FIELD_LIST. Each definition is followed by an empty default. */
  fields(columns: readonly ResultColumn[]): void {
    const { resultsCharset } = this.#session.status();
    for (const column of columns)
      this.#stream.send(Buffer.concat([columnDefinition(column, resultsCharset), Buffer.of(0)]));
    this.eof();
  }

  #startRows(definitions: readonly Buffer[]): void {
    this.#stream.begin().size(definitions.length);
    this.#stream.end();
    this.#writeDefinitions(definitions);
  }

  #writeDefinitions(definitions: readonly Buffer[]): void {
    for (const definition of definitions) this.#stream.send(definition);
    if (this.#usesEof) this.eof();
  }

  #writeOk(header: number, { affectedRows, lastInsertId, info }: OkResult, moreResults: boolean): void {
    const status = this.#session.status();
    const output = this.#stream.begin();
    output.byte(header);
    output.size(affectedRows);
    output.size(asUnsigned(lastInsertId));
    output.uint16(statusFlags(status, moreResults));
    output.uint16(Math.min(status.warningCount, 0xffff));
    if (info) output.sizedBytes(fromText(info));
    this.#stream.end();
  }
}
