/** Temporary tables and table locks: the catalog objects that end with their session. */

import type { SessionId, TableInfo } from '../../lib/schema/table-info.ts';
import type { Catalog } from '../catalog/catalog.ts';
import type { TableLocksInfo } from '../catalog/objects.ts';
import type { Schema } from '../catalog/schema.ts';
import { discardTable } from '../ddl/storage.ts';
import type { Instance } from './instance.ts';

type SessionObject = TableInfo | TableLocksInfo;

function objectsOf(schema: Schema, matches: (session: SessionId) => boolean): SessionObject[] {
  return [...schema.all('table'), ...schema.all('table-locks')].filter(({ session }) => session && matches(session));
}

async function dropObjects(catalog: Catalog, matches: (session: SessionId) => boolean): Promise<void> {
  if (objectsOf(catalog.current, matches).length === 0) return;
  await catalog.edit((editor) => {
    for (const object of objectsOf(editor.schema, matches)) {
      if (object.kind === 'table') discardTable(editor, object);
      else editor.remove(object.id);
    }
  });
}

export function dropSessionObjects({ catalog }: Instance, id: SessionId): Promise<void> {
  return dropObjects(
    catalog,
    (session) => session.serverId === id.serverId && session.connectionId === id.connectionId,
  );
}

/** Drops what ended sessions left behind: this server's own and, on the owner, those of servers that have died. */
export async function dropOrphans({ catalog, membership, connections }: Instance): Promise<void> {
  const holders = objectsOf(catalog.current, () => true).map(({ session }) => (session as SessionId).serverId);
  if (holders.length === 0) return;
  const dead = new Set(catalog.isOwner ? holders : []);
  for (const { serverId } of await membership.members()) dead.delete(serverId);
  await dropObjects(catalog, ({ serverId, connectionId }) =>
    serverId === membership.serverId ? !connections.find(connectionId) : dead.has(serverId),
  );
}
