/** Names, strings and constraints as SQL text. */
import type { ForeignKeyInfo, ReferenceAction } from '../../lib/schema/table-info.ts';
import { columnById, sameName } from '../../lib/schema/table-info.ts';
import type { Table } from './table.ts';

const ESCAPES: Readonly<Record<string, string>> = { '\0': '\\0', '\n': '\\n', '\r': '\\r', '\\': '\\\\', "'": "''" };

export function quoteName(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

export function quoteString(text: string): string {
  return `'${text.replace(/[\0\n\r\\']/g, (character) => ESCAPES[character])}'`;
}

export function formatForeignKey(
  child: Table,
  { name, columnIds, parent, onDelete, onUpdate }: ForeignKeyInfo,
): string {
  const columns = columnIds.map((id) => quoteName(columnById(child.info, id).name));
  const database = sameName(parent.database, child.database) ? '' : `${quoteName(parent.database)}.`;
  const action = (event: string, chosen: ReferenceAction | undefined): string =>
    chosen && chosen !== 'no action' ? ` ON ${event} ${chosen.toUpperCase()}` : '';
  const reference = `${database}${quoteName(parent.table)} (${parent.columns.map(quoteName).join(', ')})`;
  return `CONSTRAINT ${quoteName(name)} FOREIGN KEY (${columns.join(', ')}) REFERENCES ${reference}${action('DELETE', onDelete)}${action('UPDATE', onUpdate)}`;
}
