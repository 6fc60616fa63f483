import { packToBytes, unpackBytes } from '../codec/packed-data.ts';
import type { Engine } from '../engine/engine.ts';
import { StartupError } from '../host/failure.ts';
import { RAFT_FAMILY } from './local-storage.ts';

/** The version of the data folder's layout. */
export const DATA_FORMAT = 1;
const IDENTITY_KEY = '\x01i';

/** Who a data folder belongs to; nothing for a new one. Refuses another server's folder, and a newer format. */
export function readIdentity<Identity>(engine: Engine, server: string, directory: string): Identity | undefined {
  const stored = engine.get(RAFT_FAMILY, IDENTITY_KEY);
  if (!stored) return undefined;
  const record = unpackBytes<{ format: number; server: string; identity: Identity }>(stored);
  if (record.format > DATA_FORMAT) {
    throw new StartupError(`${directory} has data format ${record.format}; this release reads up to ${DATA_FORMAT}`);
  }
  if (record.server !== server)
    throw new StartupError(`${directory} holds the data of ${record.server}, not of ${server}`);
  return record.identity;
}

export function writeIdentity(engine: Engine, server: string, identity: object): Promise<void> {
  engine.write([[RAFT_FAMILY, IDENTITY_KEY, packToBytes({ format: DATA_FORMAT, server, identity })]]);
  return engine.sync();
}
