/** The packets with which a connection opens. */
import { type Bytes, toText } from '../../lib/codec/bytes.ts';
import { collationById, DEFAULT_COLLATION, getCollation } from '../../lib/types/collation.ts';
import { Capability, ServerStatus } from './constants.ts';
import { clientTooOld } from './errors.ts';
import type { PacketStream } from './packet-stream.ts';
import type { Plugin } from './password.ts';
import type { PayloadReader } from './payload.ts';

const PROTOCOL_VERSION = 10;
const ALL_CAPABILITIES = Object.values(Capability).reduce<number>((all, capability) => all | capability, 0);
const SALT_HEAD_BYTES = 8;
const RESPONSE_FILLER_BYTES = 23;
export const DEFAULT_PLUGIN: Plugin = 'mysql_native_password';

/** Who a client says it is. */
export interface Claim {
  readonly user: string;
  readonly database: string | undefined;
  readonly collationId: number;
  readonly plugin: string;
  readonly proof: Bytes;
}

export interface Greeting {
  readonly serverVersion: string;
  readonly connectionId: number;
  readonly salt: Bytes;
  readonly offersTls: boolean;
}

export function writeGreeting(stream: PacketStream, { serverVersion, connectionId, salt, offersTls }: Greeting): void {
  const capabilities = offersTls ? ALL_CAPABILITIES : ALL_CAPABILITIES & ~Capability.tls;
  const output = stream.begin();
  output.byte(PROTOCOL_VERSION);
  output.terminatedBytes(serverVersion);
  output.uint32(connectionId);
  output.terminatedBytes(salt.slice(0, SALT_HEAD_BYTES));
  output.uint16(capabilities);
  output.byte(getCollation(DEFAULT_COLLATION).id);
  output.uint16(ServerStatus.autocommit);
  output.uint16(capabilities >>> 16);
  output.byte(salt.length + 1);
  output.zeros(10);
  output.terminatedBytes(salt.slice(SALT_HEAD_BYTES));
  output.terminatedBytes(DEFAULT_PLUGIN);
  stream.end();
}

/** The fixed start of the client's answer. A request for TLS consists of this alone. */
export function readPreamble(reader: PayloadReader): { capabilities: number; collationId: number } {
  const capabilities = reader.uint32() & ALL_CAPABILITIES;
  if (!(capabilities & Capability.protocol41)) throw clientTooOld();
  reader.uint32(); // The largest packet that the client takes.
  const collationId = reader.byte();
  reader.bytes(RESPONSE_FILLER_BYTES);
  return { capabilities, collationId };
}

function nameIn(collationId: number, name: Bytes): string {
  return toText(collationById(collationId)?.charset.decode(name) ?? name);
}

function claimOf(reader: PayloadReader, collationId: number, user: Bytes, proof: Bytes, database: Bytes): Claim {
  return {
    user: nameIn(collationId, user),
    database: nameIn(collationId, database) || undefined,
    collationId,
    plugin: reader.terminatedBytes() || DEFAULT_PLUGIN,
    proof,
  };
}

export function readClaim(reader: PayloadReader, capabilities: number, collationId: number): Claim {
  const user = reader.terminatedBytes();
  const proof = capabilities & Capability.longAuthenticationData ? reader.sizedBytes() : reader.bytes(reader.byte());
  const database = capabilities & Capability.connectWithDatabase ? reader.terminatedBytes() : '';
  return claimOf(reader, collationId, user, proof, database);
}

/** COM_CHANGE_USER. */
export function readChangedClaim(reader: PayloadReader): Claim {
  const user = reader.terminatedBytes();
  const proof = reader.bytes(reader.byte());
  const database = reader.terminatedBytes();
  const collationId = reader.remaining > 0 ? reader.uint16() : getCollation(DEFAULT_COLLATION).id;
  return claimOf(reader, collationId, user, proof, database);
}
