/** Rows in the text protocol and in the binary protocol of prepared statements. */
import type { DateTime } from '../../lib/types/date-time.ts';
import type { Row, Value } from '../../lib/types/datum.ts';
import { datumFormatter, type Formatter } from '../../lib/types/format.ts';
import type { Integer } from '../../lib/types/integer.ts';
import { clockFields } from '../../lib/types/time.ts';
import type { TimeZone } from '../../lib/types/time-zone.ts';
import type { ResultColumn } from './backend.ts';
import { sentCharset, wireTypeOf } from './column-definition.ts';
import { Header, WireType } from './constants.ts';
import type { PayloadWriter } from './payload.ts';

export type RowWriter = (output: PayloadWriter, row: Row, zone: TimeZone) => void;
export type RowFormat = (columns: readonly ResultColumn[], resultsCharset: string | undefined) => RowWriter;

type ValueWriter<Input = Value> = (output: PayloadWriter, value: Input, zone: TimeZone) => void;

const NULL_TEXT = 0xfb;
/** The first two bits of a binary row's NULL map are unused. */
const NULL_MAP_OFFSET = 2;

function textFormatter({ type }: ResultColumn, resultsCharset: string | undefined): Formatter {
  const format = datumFormatter(type);
  const charset = sentCharset(type, resultsCharset);
  return !charset || charset.name === 'utf8mb4' ? format : (value, zone) => charset.encode(format(value, zone));
}

export const textRows: RowFormat = (columns, resultsCharset) => {
  const formatters = columns.map((column) => textFormatter(column, resultsCharset));
  return (output, row, zone) => {
    for (let index = 0; index < formatters.length; index++) {
      const value = row[index];
      if (value === null) output.byte(NULL_TEXT);
      else output.sizedBytes(formatters[index](value, zone));
    }
  };
};

/** Trailing fields that are zero are left out. */
function writeDateTime(output: PayloadWriter, value: DateTime): void {
  const length = value.microsecond > 0 ? 11 : value.time > 0 ? 7 : 4;
  output.byte(value.isZero && length === 4 ? 0 : length);
  if (value.isZero && length === 4) return;
  output.uint32(value.year | (value.month << 16) | (value.day << 24));
  if (length > 4) output.bytes(String.fromCharCode(value.hour, value.minute, value.second));
  if (length > 7) output.uint32(value.microsecond);
}

function writeTime(output: PayloadWriter, time: number): void {
  const { hour, minute, second, microsecond } = clockFields(time);
  output.byte(microsecond > 0 ? 12 : 8);
  output.byte(time < 0 ? 1 : 0);
  output.uint32(Math.floor(hour / 24));
  output.bytes(String.fromCharCode(hour % 24, minute, second));
  if (microsecond > 0) output.uint32(microsecond);
}

function binaryWriter(column: ResultColumn, resultsCharset: string | undefined): ValueWriter<never> {
  switch (wireTypeOf(column)) {
    case WireType.tiny:
      return (output, value: number) => output.byte(value);
    case WireType.short:
    case WireType.year:
      return (output, value: number) => output.uint16(value);
    case WireType.int24:
    case WireType.long:
      return (output, value: number) => output.uint32(value);
    case WireType.longLong:
      return (output, value: Integer) => output.uint64(value);
    case WireType.float:
      return (output, value: number) => output.float(value);
    case WireType.double:
      return (output, value: number) => output.double(value);
    case WireType.date:
    case WireType.datetime:
      return writeDateTime;
    case WireType.timestamp:
      return (output, value: DateTime, zone) => writeDateTime(output, zone.toLocal(value));
    case WireType.time:
      return writeTime;
    default: {
      const format = textFormatter(column, resultsCharset);
      return (output, value: Value, zone) => output.sizedBytes(format(value, zone));
    }
  }
}

export const binaryRows: RowFormat = (columns, resultsCharset) => {
  const writers = columns.map((column) => binaryWriter(column, resultsCharset) as ValueWriter);
  const nullMapBytes = Math.ceil((columns.length + NULL_MAP_OFFSET) / 8);
  return (output, row, zone) => {
    output.byte(Header.ok);
    const nullMap = output.zeros(nullMapBytes);
    for (let index = 0; index < writers.length; index++) {
      const value = row[index];
      const bit = index + NULL_MAP_OFFSET;
      if (value === null) output.buffer[nullMap + (bit >> 3)] |= 1 << (bit & 7);
      else writers[index](output, value, zone);
    }
  };
};
