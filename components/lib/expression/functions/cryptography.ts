import { createCipheriv, createDecipheriv, hash } from 'node:crypto';
import { deflateSync, inflateSync } from 'node:zlib';
import type { Bytes } from '../../codec/bytes.ts';
import { BINARY_COLLATION } from '../../types/collation.ts';
import { complain } from '../../types/conversion-context.ts';
import { BIGINT, textType, varcharType } from '../../types/type-constructors.ts';
import { sessionOf } from '../context.ts';
import { aliasOf, type Definition, type Definitions } from '../definition.ts';
import { corruptCompressedData, valueOutOfRange } from '../errors.ts';
import { MAX_RESULT_BYTES } from '../result-type.ts';
import { scalar } from '../scalar.ts';
import { derivedBytes, plainText } from './string-encoding.ts';

const AES_BLOCK_BYTES = 16;
/** MySQL's default `block_encryption_mode`, and the only one here. */
const AES_MODE = 'aes-128-ecb';
const MAX_RANDOM_BYTES = 1024;
const LENGTH_BYTES = 4;

const bufferOf = (bytes: Bytes): Buffer => Buffer.from(bytes, 'latin1');

function digest(algorithm: string, hexDigits: number): Definition {
  return scalar({
    takes: ['bytes'],
    returns: plainText(hexDigits),
    evaluate: (_, bytes) => hash(algorithm, bufferOf(bytes)),
  });
}

/** A passphrase of any length is folded onto one block. */
function aesKey(passphrase: Bytes): Buffer {
  const key = Buffer.alloc(AES_BLOCK_BYTES);
  for (let index = 0; index < passphrase.length; index++) key[index % AES_BLOCK_BYTES] ^= passphrase.charCodeAt(index);
  return key;
}

function runCipher(cipher: { update(data: Buffer): Buffer; final(): Buffer }, input: Bytes): Bytes {
  return Buffer.concat([cipher.update(bufferOf(input)), cipher.final()]).toString('latin1');
}

export const CRYPTOGRAPHY: Definitions = {
  md5: digest('md5', 32),
  sha1: digest('sha1', 40),
  sha: aliasOf('sha1'),
  sm3: digest('sm3', 64),
  sha2: scalar({
    takes: ['bytes', 'integer'],
    returns: plainText(128),
    evaluate: (_, bytes, bits) =>
      [0, 224, 256, 384, 512].includes(Number(bits)) ? hash(`sha${bits || 256}`, bufferOf(bytes)) : null,
  }),
  aes_encrypt: scalar({
    takes: ['bytes', 'bytes'],
    returns: derivedBytes(1, AES_BLOCK_BYTES),
    evaluate: (_, plain, passphrase) => runCipher(createCipheriv(AES_MODE, aesKey(passphrase), null), plain),
  }),
  aes_decrypt: scalar({
    takes: ['bytes', 'bytes'],
    returns: derivedBytes(1),
    evaluate(_, encrypted, passphrase) {
      try {
        return runCipher(createDecipheriv(AES_MODE, aesKey(passphrase), null), encrypted);
      } catch {
        return null; // The padding is wrong: another key, or no ciphertext.
      }
    },
  }),
  random_bytes: scalar({
    takes: ['integer'],
    returns: varcharType(MAX_RANDOM_BYTES, BINARY_COLLATION),
    reads: 'volatile',
    evaluate(context, length) {
      if (length < 1 || length > MAX_RANDOM_BYTES) throw valueOutOfRange('length', 'random_bytes');
      return sessionOf(context).random.bytes(Number(length)).toString('latin1');
    },
  }),
  compress: scalar({
    takes: ['bytes'],
    returns: derivedBytes(1.2, 16),
    evaluate(_, bytes) {
      if (bytes === '') return '';
      const length = Buffer.alloc(LENGTH_BYTES);
      length.writeUInt32LE(bytes.length);
      // A final space would be lost in a CHAR column.
      return Buffer.concat([length, deflateSync(bufferOf(bytes))])
        .toString('latin1')
        .replace(/ $/, ' .');
    },
  }),
  uncompress: scalar({
    takes: ['bytes'],
    returns: textType('longtext', BINARY_COLLATION),
    evaluate(context, bytes) {
      try {
        const stream = bufferOf(bytes).subarray(LENGTH_BYTES);
        return bytes && inflateSync(stream, { maxOutputLength: MAX_RESULT_BYTES }).toString('latin1');
      } catch {
        complain(context, corruptCompressedData());
        return null;
      }
    },
  }),
  uncompressed_length: scalar({
    takes: ['bytes'],
    returns: BIGINT,
    evaluate: (_, bytes) => (bytes.length > LENGTH_BYTES ? bufferOf(bytes).readUInt32LE() & 0x3fff_ffff : 0),
  }),
};
