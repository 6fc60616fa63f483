/** The parameters of one prepared statement, as the client sends them. */
import type { Bytes } from '../../lib/codec/bytes.ts';
import { decimalConstant } from '../../lib/expression/literals.ts';
import { BINARY_COLLATION } from '../../lib/types/collation.ts';
import { DateTime } from '../../lib/types/date-time.ts';
import { Decimal } from '../../lib/types/decimal.ts';
import { scanNumber } from '../../lib/types/parse-number.ts';
import { clampTime, MAX_TIME_SCALE, MICROS_PER_SECOND, timeOf } from '../../lib/types/time.ts';
import * as types from '../../lib/types/type-constructors.ts';
import type { Parameter } from './backend.ts';
import { WireType } from './constants.ts';
import { invalidParameters, malformedPacket, packetTooLarge } from './errors.ts';
import { PayloadReader } from './payload.ts';

const UNSIGNED_FLAG = 0x8000;
const NULL: Parameter = { type: types.NULL_TYPE, value: null };
const TEXT = types.varcharType(16_383);
const BLOB = types.varcharType(65_535, BINARY_COLLATION);
const BLOB_TYPES: readonly number[] = [
  WireType.tinyBlob,
  WireType.mediumBlob,
  WireType.longBlob,
  WireType.blob,
  WireType.bit,
];
const TEXT_TYPES: readonly number[] = [
  WireType.varchar,
  WireType.varString,
  WireType.string,
  WireType.enum,
  WireType.set,
  WireType.json,
];
const INTEGER_WIDTHS: Readonly<Record<number, number>> = {
  [WireType.tiny]: 1,
  [WireType.short]: 2,
  [WireType.year]: 2,
  [WireType.int24]: 4,
  [WireType.long]: 4,
  [WireType.longLong]: 8,
};

/** A date or a time leaves out its trailing zero fields. */
function paddedFields(reader: PayloadReader, length: number): PayloadReader {
  return new PayloadReader(Buffer.from(reader.bytes(reader.byte()).padEnd(length, '\x00'), 'latin1'));
}

function readClock(fields: PayloadReader, maxHour: number): number {
  const [hour, minute, second, microsecond] = [fields.byte(), fields.byte(), fields.byte(), fields.uint32()];
  if (hour > maxHour || minute > 59 || second > 59 || microsecond >= MICROS_PER_SECOND) throw invalidParameters();
  return timeOf(hour, minute, second, microsecond);
}

const scaleFor = (time: number): number => (time % MICROS_PER_SECOND === 0 ? 0 : MAX_TIME_SCALE);

function readDateTime(reader: PayloadReader, wireType: number): Parameter {
  const fields = paddedFields(reader, 11);
  const [year, month, day, time] = [fields.uint16(), fields.byte(), fields.byte(), readClock(fields, 23)];
  if (year > 9999 || month > 12 || day > 31) throw invalidParameters();
  const value = DateTime.of(year, month, day, 0, 0, 0, time);
  if (wireType === WireType.date) return { type: types.DATE, value: value.atMidnight() };
  return { type: types.datetimeType(scaleFor(time)), value };
}

function readTime(reader: PayloadReader): Parameter {
  const fields = paddedFields(reader, 12);
  const isNegative = fields.byte() !== 0;
  const magnitude = clampTime(timeOf(24 * fields.uint32(), 0, 0) + readClock(fields, 0xff));
  return { type: types.timeType(scaleFor(magnitude)), value: isNegative ? 0 - magnitude : magnitude };
}

function real(value: number): Parameter {
  if (!Number.isFinite(value)) throw invalidParameters();
  return { type: types.DOUBLE, value };
}

function decimal(text: Bytes): Parameter {
  const number = scanNumber(text);
  if (!number.found || !number.complete) throw invalidParameters();
  return decimalConstant(Decimal.parse(number.text));
}

function string(value: Bytes, wireType: number): Parameter {
  return { type: BLOB_TYPES.includes(wireType) ? BLOB : TEXT, value };
}

function readParameter(reader: PayloadReader, flaggedType: number): Parameter {
  const wireType = flaggedType & 0xff;
  const unsigned = (flaggedType & UNSIGNED_FLAG) !== 0;
  if (wireType in INTEGER_WIDTHS) {
    return {
      type: unsigned ? types.UNSIGNED_BIGINT : types.BIGINT,
      value: reader.integer(INTEGER_WIDTHS[wireType], unsigned),
    };
  }
  switch (wireType) {
    case WireType.null:
      return NULL;
    case WireType.float:
      return real(reader.float());
    case WireType.double:
      return real(reader.double());
    case WireType.decimal:
    case WireType.oldDecimal:
      return decimal(reader.sizedBytes());
    case WireType.date:
    case WireType.datetime:
    case WireType.timestamp:
      return readDateTime(reader, wireType);
    case WireType.time:
      return readTime(reader);
    default:
      if (!TEXT_TYPES.includes(wireType) && !BLOB_TYPES.includes(wireType)) throw invalidParameters();
      return string(reader.sizedBytes(), wireType);
  }
}

export class ParameterReader {
  readonly #count: number;
  /** A client sends the types only when they change. */
  #wireTypes: readonly number[] | undefined;
  readonly #longData = new Map<number, Bytes>();
  #longDataBytes = 0;

  constructor(count: number) {
    this.#count = count;
  }

  /** COM_STMT_SEND_LONG_DATA. All of one execution's long data counts against one packet's limit. */
  append(position: number, chunk: Bytes, limitBytes: number): void {
    if (position >= this.#count) throw malformedPacket();
    this.#longDataBytes += chunk.length;
    if (this.#longDataBytes > limitBytes) throw packetTooLarge();
    this.#longData.set(position, (this.#longData.get(position) ?? '') + chunk);
  }

  reset(): void {
    if (this.#longData.size > 0) this.#longData.clear();
    this.#longDataBytes = 0;
  }

  /** The end of COM_STMT_EXECUTE. */
  read(reader: PayloadReader): Parameter[] {
    if (this.#count === 0) return [];
    try {
      const nullMap = reader.bytes(Math.ceil(this.#count / 8));
      if (reader.byte() !== 0) this.#wireTypes = Array.from({ length: this.#count }, () => reader.uint16());
      if (!this.#wireTypes) throw invalidParameters();
      return this.#wireTypes.map((wireType, position) => {
        const longData = this.#longData.get(position);
        if (longData !== undefined) return string(longData, wireType & 0xff);
        return (nullMap.charCodeAt(position >> 3) >> (position & 7)) & 1 ? NULL : readParameter(reader, wireType);
      });
    } finally {
      this.reset();
    }
  }
}
