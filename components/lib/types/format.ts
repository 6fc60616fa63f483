import type { Bytes } from '../codec/bytes.ts';
import { encodeUint64 } from '../codec/primitives.ts';
import type { DateTime } from './date-time.ts';
import type { Value } from './datum.ts';
import type { Decimal } from './decimal.ts';
import type { FieldType } from './field-type.ts';
import { formatDouble, formatFixed, formatFloat } from './format-real.ts';
import type { Integer } from './integer.ts';
import { formatTime } from './time.ts';
import { type TimeZone, UTC } from './time-zone.ts';
import { displayLength, isIntegerType } from './type-traits.ts';

export type Formatter<Input = Value> = (value: Input, zone: TimeZone) => Bytes;

function specialisedFormatter(type: FieldType): Formatter<never> {
  switch (type.kind) {
    case 'decimal':
      return (value: Decimal) => value.round(type.scale).toString();
    case 'float':
    case 'double': {
      const { scale } = type;
      if (scale !== undefined) return (value: number) => formatFixed(value, scale);
      return type.kind === 'float' ? formatFloat : formatDouble;
    }
    case 'date':
      return (value: DateTime) => value.formatDate();
    case 'datetime':
      return (value: DateTime) => value.format(type.scale);
    case 'timestamp':
      return (value: DateTime, zone) => zone.toLocal(value).format(type.scale);
    case 'time':
      return (value: number) => formatTime(value, type.scale);
    case 'year':
      return (value: number) => String(value).padStart(4, '0');
    case 'bit':
      return (value: Integer) => encodeUint64(value).slice(-Math.ceil(type.length / 8));
    case 'enum':
      return (value: number) => type.members[value - 1] ?? '';
    case 'set':
      return (value: Integer) => type.members.filter((_, bit) => (BigInt(value) >> BigInt(bit)) & 1n).join(',');
    default:
      if (isIntegerType(type) && type.zerofill) {
        return (value: Integer) => String(value).padStart(displayLength(type), '0');
      }
      return String;
  }
}

/** Shows values as the text protocol does, in UTF-8. */
export function datumFormatter(type: FieldType): Formatter {
  return specialisedFormatter(type) as Formatter;
}

export function formatDatum(value: Value, type: FieldType, zone: TimeZone = UTC): Bytes {
  return datumFormatter(type)(value, zone);
}
