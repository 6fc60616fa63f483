/** The two password plugins: what `mysql.user` stores for each, and how a client's proof is checked against it. */
import { hash, timingSafeEqual } from 'node:crypto';
import type { Bytes } from '../../lib/codec/bytes.ts';
import type { Random } from '../../lib/host/host.ts';
import type { Account } from './backend.ts';

export type Plugin = Account['plugin'];

const SALT_BYTES = 20;
/** SHA-256-crypt takes time in proportion to the square of the length. */
export const MAX_PASSWORD_BYTES = 256;

const ROUNDS_UNIT = 1000;
const ROUNDS = 5000;
const CRYPT_ALPHABET = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
const NATIVE_HASH = /^\*[0-9A-F]{40}$/i;
const SHA2_HASH = /^\$A\$(0[0-9A-F]{2})\$(.{20})[./0-9A-Za-z]{43}$/s;

const bufferOf = (bytes: Bytes): Buffer => Buffer.from(bytes, 'latin1');
const sha1 = (...parts: Buffer[]): Buffer => hash('sha1', Buffer.concat(parts), 'buffer');
const sha256 = (...parts: Buffer[]): Buffer => hash('sha256', Buffer.concat(parts), 'buffer');

function areEqual(left: Buffer, right: Buffer): boolean {
  return left.length === right.length && timingSafeEqual(left, right);
}

/** `mask` repeats if it is the shorter. */
export function xor(data: Buffer, mask: Buffer): Buffer {
  return Buffer.from(data.map((byte, index) => byte ^ mask[index % mask.length]));
}

/** Printable, since clients treat it as a C string. */
export function createSalt(random: Random): Bytes {
  return Array.from(random.bytes(SALT_BYTES), (byte) => CRYPT_ALPHABET[byte & 63]).join('');
}

/** Drepper's SHA-256-crypt. */
export function sha256Crypt(password: Buffer, salt: Buffer, rounds: number): string {
  const stretch = (digest: Buffer, length: number) => Buffer.alloc(length, digest);
  const none = Buffer.alloc(0);
  const alternate = sha256(password, salt, password);
  const lengthBits = [...password.length.toString(2)].reverse().map((bit) => (bit === '1' ? alternate : password));
  let digest = sha256(password, salt, stretch(alternate, password.length), ...lengthBits);
  const passwordBlock = stretch(sha256(...Array(password.length).fill(password)), password.length);
  const saltBlock = stretch(sha256(...Array(16 + digest[0]).fill(salt)), salt.length);
  for (let round = 0; round < rounds; round++) {
    const [first, last] = round % 2 ? [passwordBlock, digest] : [digest, passwordBlock];
    digest = sha256(first, round % 3 ? saltBlock : none, round % 7 ? passwordBlock : none, last);
  }
  const spell = (bits: number, count: number) =>
    Array.from({ length: count }, (_, index) => CRYPT_ALPHABET[(bits >> (6 * index)) & 63]).join('');
  const triples = Array.from({ length: 10 }, (_, group) => {
    const at = (offset: number) => digest[(21 * group + offset) % 30];
    return spell((at(0) << 16) | (at(10) << 8) | at(20), 4);
  });
  return triples.join('') + spell((digest[31] << 8) | digest[30], 3);
}

function sha2Hash(password: Bytes, salt: Bytes, rounds: number): Bytes {
  const count = (rounds / ROUNDS_UNIT).toString(16).toUpperCase().padStart(3, '0');
  return `$A$${count}$${salt}${sha256Crypt(bufferOf(password), bufferOf(salt), rounds)}`;
}

/** The account's `authentication_string`, in MySQL's own form. */
export function hashPassword(plugin: Plugin, password: Bytes, random: Random): Bytes {
  if (password === '') return '';
  if (plugin === 'caching_sha2_password') return sha2Hash(password, createSalt(random), ROUNDS);
  return `*${sha1(sha1(bufferOf(password)))
    .toString('hex')
    .toUpperCase()}`;
}

export function isPasswordHash(plugin: Plugin, stored: Bytes): boolean {
  return stored === '' || (plugin === 'caching_sha2_password' ? SHA2_HASH : NATIVE_HASH).test(stored);
}

export function checkNativeProof(stored: Bytes, salt: Bytes, proof: Bytes): boolean {
  if (!NATIVE_HASH.test(stored)) return false;
  const doubleHash = Buffer.from(stored.slice(1), 'hex');
  return areEqual(sha1(xor(bufferOf(proof), sha1(bufferOf(salt), doubleHash))), doubleHash);
}

export function checkSha2Password(stored: Bytes, password: Bytes): boolean {
  const match = SHA2_HASH.exec(stored);
  if (!match || password === '' || password.length > MAX_PASSWORD_BYTES) return false;
  const rounds = Number.parseInt(match[1], 16) * ROUNDS_UNIT;
  return areEqual(bufferOf(sha2Hash(password, match[2], rounds)), bufferOf(stored));
}

/** What a server remembers after a full check, so that later logins need only `checkSha2Proof`. */
export function sha2Verifier(password: Bytes): Buffer {
  return sha256(sha256(bufferOf(password)));
}

export function checkSha2Proof(verifier: Buffer, salt: Bytes, proof: Bytes): boolean {
  return areEqual(sha256(xor(bufferOf(proof), sha256(verifier, bufferOf(salt)))), verifier);
}

/** For a password that arrives in the clear. */
export function isPasswordOf({ plugin, authenticationString: stored }: Account, password: Bytes): boolean {
  if (stored === '' || password === '') return stored === password;
  if (plugin === 'caching_sha2_password') return checkSha2Password(stored, password);
  return areEqual(sha1(sha1(bufferOf(password))), Buffer.from(stored.slice(1), 'hex'));
}
