import { fromText } from '../../lib/codec/bytes.ts';
import type { Random } from '../../lib/host/host.ts';
import type { KvStore } from '../../lib/kv-client/kv.ts';
import { DEFAULT_COLLATION } from '../../lib/types/collation.ts';
import { hashPassword } from '../mysql/password.ts';
import type { CatalogEditor } from './catalog-store.ts';
import { PRIVILEGES } from './grant.ts';
import { SERVER_COUNTER_KEY, transact } from './meta-keys.ts';

/** Fills the catalog of a new cluster, and leaves any other alone. */
export function bootstrapCatalog(editor: CatalogEditor, rootPassword: string, random: Random): void {
  if (editor.base.version > 0) return;
  for (const name of ['mysql', 'test']) {
    editor.put({ kind: 'database', id: editor.newId(), name, collation: DEFAULT_COLLATION });
  }
  const plugin = 'mysql_native_password';
  const authenticationString = rootPassword === '' ? '' : hashPassword(plugin, fromText(rootPassword), random);
  editor.put({
    kind: 'account',
    id: editor.newId(),
    user: 'root',
    host: '%',
    plugin,
    authenticationString,
    grants: [{ privileges: PRIVILEGES }],
    roles: [],
    defaultRoles: [],
  });
}

/** A number that no other start of a SQL server has had, and that grows with each. */
export function allocateServerId(kv: KvStore): Promise<number> {
  return transact(kv, async (transaction) => {
    const id = Number((await transaction.get(SERVER_COUNTER_KEY)) ?? 0) + 1;
    transaction.put(SERVER_COUNTER_KEY, String(id));
    return id;
  });
}
