import type { Engine } from '../engine/engine.ts';
import { messageOf, StartupError } from '../host/failure.ts';
import type { Host } from '../host/host.ts';
import { VERSION } from '../host/version.ts';
import type { PdClient } from '../kv-client/pd-client.ts';
import type { Region, StoreId } from '../protocol/region.ts';
import { readIdentity, writeIdentity } from './identity.ts';

export interface EnrolmentOptions {
  readonly host: Host;
  readonly engine: Engine;
  readonly pd: PdClient;
  readonly server: string;
  readonly dataDirectory: string;
  readonly advertiseAddress: string;
  readonly advertiseStatusAddress: string;
  readonly labels: Readonly<Record<string, string>>;
}

interface Identity {
  readonly clusterId: number;
  readonly storeId: StoreId;
}

/** Registers a store with PD, waiting for PD as long as it takes. A new data folder is bound to PD's cluster for good. */
export async function enrol(options: EnrolmentOptions): Promise<{ storeId: StoreId; firstRegion?: Region }> {
  const { host, engine, pd, server, dataDirectory } = options;
  let identity = readIdentity<Identity>(engine, server, dataDirectory);
  const clusterId = await pd.connect();
  if (identity && identity.clusterId !== clusterId) {
    throw new StartupError(
      `cluster ID mismatch: ${dataDirectory} belongs to cluster ${identity.clusterId}, but PD serves cluster ${clusterId}`,
    );
  }
  if (!identity) {
    identity = { clusterId, storeId: await pd.insist('allocateIds', 1) };
    await writeIdentity(engine, server, identity);
  }
  const store = {
    id: identity.storeId,
    address: options.advertiseAddress,
    statusAddress: options.advertiseStatusAddress,
    labels: options.labels,
    version: VERSION,
    startedAtMs: host.clock.nowMs(),
  };
  const { firstRegion } = await pd.insist('registerStore', store).catch((error) => {
    throw new StartupError(`PD refused this store: ${messageOf(error)}`);
  });
  return { storeId: identity.storeId, firstRegion };
}
