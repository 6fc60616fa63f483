/** Network addresses, UUIDs, and the cluster's own timestamps and keys. */
import { isIPv4, isIPv6, SocketAddress } from 'node:net';
import { type Bytes, fromHex, toHex } from '../../codec/bytes.ts';
import { describeKey } from '../../codec/table-key.ts';
import { LOGICAL_BITS, physicalMs } from '../../protocol/timestamp.ts';
import { BINARY_COLLATION } from '../../types/collation.ts';
import { DateTime } from '../../types/date-time.ts';
import { integerFromBytes } from '../../types/integer.ts';
import { BIGINT, BOOLEAN, datetimeType, UNSIGNED_BIGINT, varcharType } from '../../types/type-constructors.ts';
import { sessionOf } from '../context.ts';
import type { Definition, Definitions } from '../definition.ts';
import { wrongValueForFunction } from '../errors.ts';
import { scalar } from '../scalar.ts';
import { plainText } from './string-encoding.ts';

const UUID = /^(?:[\da-f]{32}|[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|\{[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\})$/i;
const UUID_BYTES = 16;
/** From 1582-10-15, where UUID time starts, to 1970, in its ticks of 100 ns. */
const UUID_EPOCH_TICKS = 0x01b2_1dd2_1381_4000n;

function predicate(test: (bytes: Bytes) => boolean): Definition {
  return scalar({ takes: ['bytes'], returns: BOOLEAN, evaluate: (_, bytes) => (test(bytes) ? 1 : 0) });
}

const formatIpv4 = (bytes: Bytes): Bytes => Array.from(bytes, (byte) => byte.charCodeAt(0)).join('.');
const isIpv6 = (text: Bytes): boolean => isIPv6(text) && !text.includes('%');

/** With fewer than four parts, the last is still the lowest byte: 127.1 is 127.0.0.1. */
function parseIpv4(text: Bytes): Bytes | undefined {
  const parts = text.split('.').map(Number);
  if (!/^\d+(\.\d+){0,3}$/.test(text) || parts.some((part) => part > 0xff)) return undefined;
  return String.fromCharCode(...parts.slice(0, -1)).padEnd(3, '\x00') + String.fromCharCode(...parts.slice(-1));
}

function parseIpv6(text: Bytes): Bytes {
  const groupBytes = (group: Bytes) =>
    group.includes('.') ? parseIpv4(group) : group && fromHex(group.padStart(4, '0'));
  const [head, tail = ''] = text.split('::').map((side) => side.split(':').map(groupBytes).join(''));
  return head.padEnd(16 - tail.length, '\x00') + tail;
}

function formatIpv6(bytes: Bytes): Bytes {
  return new SocketAddress({ address: toHex(bytes).replace(/.{4}(?=.)/g, '$&:'), family: 'ipv6' }).address;
}

function formatUuid(bytes: Bytes): Bytes {
  return toHex(bytes).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** Version 1, with a random clock sequence and node, so that servers need not agree on either. */
function timeUuid(unixMs: number, random: Buffer): Bytes {
  const ticks = UUID_EPOCH_TICKS + BigInt(Math.floor(unixMs)) * 10_000n + BigInt(random.readUInt16BE() % 10_000);
  const time = ticks.toString(16).padStart(15, '0');
  random[8] = (random[8] & 0x3f) | 0x80;
  random[10] |= 1;
  return formatUuid(fromHex(`${time.slice(7)}${time.slice(3, 7)}1${time.slice(0, 3)}`) + random.toString('latin1', 8));
}

function scaledUnits(units: readonly (readonly [name: string, size: number])[], wholeWidth: number): Definition {
  return scalar({
    takes: ['real'],
    returns: plainText(12),
    evaluate(_, value) {
      const [name, size] = units.findLast(([, unit]) => Math.abs(value) >= unit) ?? units[0];
      if (size === 1) return `${String(Math.trunc(value)).padStart(wholeWidth)} ${name}`;
      return `${Math.abs(value / size) >= 100_000 ? (value / size).toExponential(2) : (value / size).toFixed(2)} ${name}`;
    },
  });
}

export const IDENTIFIERS: Definitions = {
  inet_aton: scalar({
    takes: ['string'],
    returns: UNSIGNED_BIGINT,
    evaluate(_, text) {
      const bytes = parseIpv4(text);
      return bytes === undefined ? null : integerFromBytes(bytes);
    },
  }),
  inet_ntoa: scalar({
    takes: ['integer'],
    returns: plainText(15),
    evaluate: (_, address) =>
      address < 0 || address > 0xffff_ffff ? null : formatIpv4(fromHex(address.toString(16).padStart(8, '0'))),
  }),
  inet6_aton: scalar({
    takes: ['string'],
    returns: varcharType(16, BINARY_COLLATION),
    evaluate: (_, text) => (isIpv6(text) ? parseIpv6(text) : (isIPv4(text) && parseIpv4(text)) || null),
  }),
  inet6_ntoa: scalar({
    takes: ['bytes'],
    returns: plainText(39),
    evaluate(_, bytes) {
      if (bytes.length === 4) return formatIpv4(bytes);
      return bytes.length === 16 ? formatIpv6(bytes) : null;
    },
  }),
  is_ipv4: predicate(isIPv4),
  is_ipv6: predicate(isIpv6),
  is_ipv4_compat: predicate((bytes) => /^0{24}(?!0{7}[01]).{8}$/.test(toHex(bytes))),
  is_ipv4_mapped: predicate((bytes) => /^0{20}ffff.{8}$/.test(toHex(bytes))),

  uuid: scalar({
    takes: [],
    returns: plainText(36),
    reads: 'volatile',
    evaluate: (context) => timeUuid(sessionOf(context).clockMs(), sessionOf(context).random.bytes(UUID_BYTES)),
  }),
  is_uuid: predicate((text) => UUID.test(text)),
  uuid_to_bin: scalar({
    takes: ['string', 'integer?'],
    returns: varcharType(UUID_BYTES, BINARY_COLLATION),
    evaluate(_, text, timeFirst) {
      if (!UUID.test(text)) throw wrongValueForFunction('string', text, 'uuid_to_bin');
      const bytes = fromHex(text.replace(/[{}-]/g, ''));
      return timeFirst ? bytes.replace(/^(.{4})(.{2})(.{2})/s, '$3$2$1') : bytes;
    },
  }),
  bin_to_uuid: scalar({
    takes: ['bytes', 'integer?'],
    returns: plainText(36),
    evaluate(_, bytes, timeFirst) {
      if (bytes.length !== UUID_BYTES) throw wrongValueForFunction('string', bytes, 'bin_to_uuid');
      return formatUuid(timeFirst ? bytes.replace(/^(.{2})(.{2})(.{4})/s, '$3$2$1') : bytes);
    },
  }),

  format_bytes: scaledUnits(
    ['bytes', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB', 'EiB'].map((name, power) => [name, 1024 ** power]),
    4,
  ),
  format_pico_time: scaledUnits(
    Object.entries({ ps: 1, ns: 1e3, us: 1e6, ms: 1e9, s: 1e12, min: 60e12, h: 3600e12, d: 86_400e12 }),
    3,
  ),

  tidb_parse_tso: scalar({
    takes: ['integer'],
    returns: datetimeType(6),
    evaluate: (context, timestamp) =>
      timestamp > 0 ? context.timeZone.toLocal(DateTime.fromUnixMicros(physicalMs(BigInt(timestamp)) * 1000)) : null,
  }),
  tidb_parse_tso_logical: scalar({
    takes: ['integer'],
    returns: BIGINT,
    evaluate: (_, timestamp) => (timestamp > 0 ? Number(BigInt(timestamp) % (1n << LOGICAL_BITS)) : null),
  }),
  tidb_decode_key: scalar({
    takes: ['string'],
    returns: plainText(8192),
    evaluate: (_, hex) => (/^([\da-f]{2})*$/i.test(hex) ? describeKey(fromHex(hex)) : null),
  }),
};
