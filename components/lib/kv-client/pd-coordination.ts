import type { Host } from '../host/host.ts';
import type { Coordination } from './coordination.ts';
import type { PdClient } from './pd-client.ts';

const ANSWER_MARGIN_MS = 2000;

export function createCoordination(host: Host, pd: PdClient): Coordination {
  return {
    list: (prefix) => pd.call('listEntries', { prefix }),
    watch: (prefix, afterRevision, waitMs) =>
      pd.call('listEntries', { prefix, afterRevision, waitMs }, waitMs + ANSWER_MARGIN_MS),
    put: (key, value, options) =>
      pd.call('putEntry', { key, value, ...options, token: host.random.bytes(8).toString('hex') }),
    keepAlive: (key, revision) => pd.call('keepEntryAlive', { key, revision }),
    delete: (key, ifRevision) => pd.call('deleteEntry', { key, ifRevision }),
  };
}
