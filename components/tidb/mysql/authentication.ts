/** The exchange in which a client proves that it knows an account's password. */
import { generateKeyPair, type KeyPairKeyObjectResult, privateDecrypt } from 'node:crypto';
import { promisify } from 'node:util';
import type { Bytes } from '../../lib/codec/bytes.ts';
import type { Account, Backend } from './backend.ts';
import { Header } from './constants.ts';
import { accessDenied } from './errors.ts';
import { type Claim, DEFAULT_PLUGIN } from './handshake.ts';
import type { PacketStream } from './packet-stream.ts';
import { checkNativeProof, checkSha2Password, checkSha2Proof, sha2Verifier, xor } from './password.ts';

/** Bounds what a client can make the server hold before it has logged in. */
export const MAX_LOGIN_PACKET_BYTES = 128 * 1024;

const REQUEST_PUBLIC_KEY = '\x02';
const FAST_PATH_PASSED = '\x03';
const NEED_PASSWORD = '\x04';
const MAX_VERIFIERS = 10_000;

/** By stored hash, so that a changed password never finds the old one's entry. */
const verifiers = new Map<Bytes, Buffer>();
/** Made when the first client needs to send its password without TLS. */
let rsaKeys: Promise<KeyPairKeyObjectResult> | undefined;

export interface Exchange {
  readonly stream: PacketStream;
  readonly salt: Bytes;
  readonly remoteHost: string;
  readonly secure: boolean;
}

function tell(stream: PacketStream, header: number, data: Bytes): void {
  stream.begin().bytes(String.fromCharCode(header) + data);
  stream.end();
}

async function ask(stream: PacketStream, header: number, data: Bytes): Promise<Bytes> {
  tell(stream, header, data);
  stream.flush();
  return (await stream.read(MAX_LOGIN_PACKET_BYTES)).toString('latin1');
}

/** In the clear inside TLS, and otherwise under the server's RSA key. */
async function receivePassword({ stream, salt, secure }: Exchange): Promise<Bytes | undefined> {
  const answer = await ask(stream, Header.moreData, NEED_PASSWORD);
  if (answer !== REQUEST_PUBLIC_KEY) return secure ? answer.slice(0, -1) : undefined;
  rsaKeys ??= promisify(generateKeyPair)('rsa', { modulusLength: 2048 });
  const { publicKey, privateKey } = await rsaKeys;
  const encrypted = await ask(stream, Header.moreData, String(publicKey.export({ type: 'spki', format: 'pem' })));
  try {
    const masked = privateDecrypt(privateKey, Buffer.from(encrypted, 'latin1'));
    return xor(masked, Buffer.from(salt, 'latin1')).toString('latin1').slice(0, -1);
  } catch {
    return undefined;
  }
}

async function checkSha2(exchange: Exchange, stored: Bytes, proof: Bytes): Promise<boolean> {
  const verifier = verifiers.get(stored);
  if (verifier && checkSha2Proof(verifier, exchange.salt, proof)) {
    tell(exchange.stream, Header.moreData, FAST_PATH_PASSED);
    return true;
  }
  const password = await receivePassword(exchange);
  if (password === undefined || !checkSha2Password(stored, password)) return false;
  if (verifiers.size >= MAX_VERIFIERS) verifiers.clear();
  verifiers.set(stored, sha2Verifier(password));
  return true;
}

const isEmpty = (proof: Bytes): boolean => proof === '' || proof === '\x00';

/** An unknown user goes through the same exchange as a wrong password. */
export async function authenticate(backend: Backend, exchange: Exchange, claim: Claim): Promise<Account> {
  const account = await backend.findAccount(claim.user, exchange.remoteHost);
  // Some clients send no proof until they are told the plugin, so an empty one settles only an empty password.
  if (account?.authenticationString === '' && isEmpty(claim.proof)) return account;
  const plugin = account?.plugin ?? DEFAULT_PLUGIN;
  const proof =
    claim.plugin === plugin
      ? claim.proof
      : await ask(exchange.stream, Header.switchPlugin, `${plugin}\x00${exchange.salt}\x00`);
  if (account && (await checkProof(exchange, account, proof))) return account;
  throw accessDenied(claim.user, exchange.remoteHost, !isEmpty(proof));
}

async function checkProof(
  exchange: Exchange,
  { plugin, authenticationString: stored }: Account,
  proof: Bytes,
): Promise<boolean> {
  if (stored === '' || isEmpty(proof)) return stored === '' && isEmpty(proof);
  if (plugin === 'caching_sha2_password') return checkSha2(exchange, stored, proof);
  return checkNativeProof(stored, exchange.salt, proof);
}
