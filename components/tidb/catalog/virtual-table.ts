import type { Row } from '../../lib/types/datum.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import type { View } from './schema.ts';
import type { Table } from './table.ts';

/** Rows that the server makes up when asked: the tables of `information_schema`, and the results of SHOW. */
export interface VirtualTable {
  readonly kind: 'virtual';
  readonly database: string;
  readonly name: string;
  readonly columns: readonly { readonly name: string; readonly type: FieldType }[];
  /** Called for each scan. */
  rows(): readonly Row[] | Promise<readonly Row[]>;
}

/** Whatever a FROM clause can name. */
export type Relation = Table | View | VirtualTable;
