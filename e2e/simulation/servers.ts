/** Starting the real servers on any `Host`, under names that serve as their addresses. */
import type { Host } from '../../components/lib/host/host.ts';
import { Settings, type SettingValues } from '../../components/lib/host/settings.ts';
import { ClusterAdmin } from '../../components/lib/kv-client/cluster-admin.ts';
import type { Coordination } from '../../components/lib/kv-client/coordination.ts';
import { KvClient } from '../../components/lib/kv-client/kv-client.ts';
import { PdClient } from '../../components/lib/kv-client/pd-client.ts';
import { createCoordination } from '../../components/lib/kv-client/pd-coordination.ts';
import { readPdConfig } from '../../components/pd/config.ts';
import { type PdServer, startPd } from '../../components/pd/server.ts';
import { readTiflashConfig } from '../../components/tiflash/config.ts';
import { startTiflash, type TiflashServer } from '../../components/tiflash/server.ts';
import { readTikvConfig } from '../../components/tikv/config.ts';
import { startTikv, type TikvServer } from '../../components/tikv/server.ts';

export interface ClusterClient {
  readonly host: Host;
  readonly pd: PdClient;
  readonly kv: KvClient;
  readonly coordination: Coordination;
  readonly admin: ClusterAdmin;
}

/** `settings` are keyed as the playground's `--set` is: `ROLE.KEY`. */
function settingsFor(role: string, settings: SettingValues): SettingValues {
  const own = Object.entries(settings).filter(([key]) => key.startsWith(`${role}.`));
  return Object.fromEntries(own.map(([key, value]) => [key.slice(role.length + 1), value]));
}

export function pdAddresses(names: readonly string[]): string[] {
  return names.map((name) => `${name}:2379`);
}

/** A member that is not one of `founders` joins them. */
export function bootPd(host: Host, name: string, founders: readonly string[], all: SettingValues): Promise<PdServer> {
  const membership = founders.includes(name)
    ? { 'initial-cluster': founders.map((member) => `${member}=${member}:2380`).join() }
    : { join: pdAddresses(founders) };
  const own = { name, 'client-urls': `${name}:2379`, 'peer-urls': `${name}:2380`, ...membership };
  return startPd(host, readPdConfig(new Settings({ ...settingsFor('pd', all), ...own })));
}

export function bootTikv(host: Host, name: string, pds: readonly string[], all: SettingValues): Promise<TikvServer> {
  const own = { 'server.addr': `${name}:20160`, 'server.status-addr': `${name}:20180` };
  const settings = new Settings({ ...settingsFor('tikv', all), ...own, 'pd.endpoints': pdAddresses(pds) });
  return startTikv(host, readTikvConfig(settings));
}

export function bootTiflash(
  host: Host,
  name: string,
  pds: readonly string[],
  all: SettingValues,
): Promise<TiflashServer> {
  const own = {
    'server.addr': `${name}:3930`,
    'server.status-addr': `${name}:20292`,
    'pd.endpoints': pdAddresses(pds),
  };
  return startTiflash(host, readTiflashConfig(new Settings({ ...settingsFor('tiflash', all), ...own })));
}

export function connectClient(host: Host, pds: readonly string[]): ClusterClient {
  const pd = new PdClient(host, pdAddresses(pds));
  const kv = new KvClient(host, pd);
  return { host, pd, kv, coordination: createCoordination(host, pd), admin: new ClusterAdmin(kv.cluster) };
}
