import fc from 'fast-check';
import { expect, test } from 'vitest';
import { composeTimestamp } from '../protocol/timestamp.ts';
import { compareBytes, fromHex, toHex } from './bytes.ts';
import {
  decodeLock,
  decodeWrite,
  encodeLock,
  encodeWrite,
  shortValueOf,
  storedKey,
  timestampOf,
  timestampSuffix,
  userKeyOf,
} from './mvcc.ts';

const hex = (spaced: string) => spaced.replaceAll(' ', '');
const bytes = fc.uint8Array({ maxLength: 20, max: 255 }).map((array) => Buffer.from(array).toString('latin1'));
const timestamp = fc.bigInt({ min: 0n, max: 2n ** 64n - 1n });
const optional = <Value>(arbitrary: fc.Arbitrary<Value>) => fc.option(arbitrary, { nil: undefined });

test("keys, timestamps and records have upstream's bytes", () => {
  const ts = composeTimestamp(1_700_000_000_000, 1);
  const recordKey = fromHex(hex('74 800000000000000a 5f72 8000000000000001'));
  expect(ts.toString(16).padStart(16, '0')).toBe('062f3f95a0000001');
  expect(toHex(timestampSuffix(ts))).toBe('f9d0c06a5ffffffe');
  expect(toHex(storedKey(recordKey))).toBe(hex('7a 7480000000000000ff 0a5f728000000000ff 0000010000000000fa'));
  expect(toHex(encodeLock({ type: 'P', primary: 'k', startTs: 300n, ttlMs: 3000, shortValue: 'x' }))).toBe(
    hex('50 026b ac02 b817 760178'),
  );
  expect(toHex(encodeWrite({ type: 'R', startTs: 300n, shortValue: 'p' }))).toBe(hex('52 ac02 760170'));
});

test('versions sort by key, and then newest first', () => {
  fc.assert(
    fc.property(bytes, timestamp, bytes, timestamp, (leftKey, leftTs, rightKey, rightTs) => {
      const [left, right] = [
        storedKey(leftKey) + timestampSuffix(leftTs),
        storedKey(rightKey) + timestampSuffix(rightTs),
      ];
      expect(compareBytes(left, right)).toBe(compareBytes(leftKey, rightKey) || Math.sign(Number(rightTs - leftTs)));
      expect([userKeyOf(left), timestampOf(left)]).toEqual([leftKey, leftTs]);
    }),
  );
});

test('locks and write records come back as they were', () => {
  const shared = { startTs: timestamp, shortValue: optional(bytes) };
  const lock = fc.record({
    ...shared,
    type: fc.constantFrom('P', 'D', 'L', 'S'),
    primary: bytes,
    ttlMs: fc.nat(),
    minCommitTs: optional(timestamp),
    secondaries: optional(fc.array(bytes)),
  });
  const write = fc.record({ ...shared, type: fc.constantFrom('P', 'D', 'L', 'R'), overlappedRollback: fc.boolean() });
  fc.assert(
    fc.property(lock, write, (lock, write) => {
      expect(decodeLock(encodeLock(lock))).toEqual(lock);
      expect(decodeWrite(encodeWrite(write))).toEqual(write);
      expect(shortValueOf(encodeWrite(write))).toBe(write.shortValue);
    }),
  );
});
