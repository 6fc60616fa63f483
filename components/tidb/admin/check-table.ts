/** ADMIN CHECK TABLE and ADMIN CHECK INDEX: at one snapshot, every row has its index entries, and there are no others. */

import { prefixRange } from '../../lib/codec/bytes.ts';
import { describeKey } from '../../lib/codec/table-key.ts';
import type { Reader } from '../../lib/kv-client/kv.ts';
import { defineError } from '../../lib/types/sql-error.ts';
import { keyPrefixOf, publicIndex, type SecondaryIndex, type Table } from '../catalog/table.ts';
import { PRIMARY } from '../ddl/indexes.ts';
import type { Result } from '../mysql/backend.ts';
import type { AdminStatement } from '../parser/ast/statement.ts';
import type { Execution } from '../session/execution.ts';
import { OK } from '../session/results.ts';

const rowWithoutEntry = defineError(
  8223,
  'HY000',
  (table: string, index: string, key: string) =>
    `data inconsistency in table: ${table}, index: ${index}, the row ${key} has no entry or a wrong one`,
);
const entryWithoutRow = defineError(
  8003,
  'HY000',
  (table: string, index: string, entries: number, rows: number) =>
    `table ${table} has ${rows} rows, but index ${index} has ${entries} entries`,
);

export async function checkTables(
  execution: Execution,
  statement: AdminStatement & { kind: 'admin-check' },
): Promise<Result> {
  const { session, instance } = execution;
  const timestamp = await instance.kv.timestamp();
  execution.atEnd(instance.kv.pin(timestamp));
  execution.schema = await instance.catalog.schemaAt(timestamp);
  const snapshot = instance.kv.snapshot(timestamp, { signal: session.signal });
  for (const table of statement.tables.map((name) => execution.table(name, 'SELECT'))) {
    const wanted = statement.index === undefined ? table.publicIndexes : [publicIndex(table, statement.index)];
    for (const physical of table.physicalTables) {
      const indexes = physical.secondaryIndexes.filter(({ info }) => wanted.includes(info));
      await checkIndexes(snapshot, physical, indexes, session.signal);
    }
  }
  return OK;
}

/** If each row has its own entry and the counts agree, no entry is left over. */
async function checkIndexes(
  reader: Reader,
  table: Table,
  indexes: readonly SecondaryIndex[],
  signal: AbortSignal,
): Promise<void> {
  let rowCount = 0;
  for await (const page of reader.scan(prefixRange(table.recordPrefix))) {
    signal.throwIfAborted();
    rowCount += page.length;
    const rows = page.map(([key, value]) => table.decodeRow(key, value));
    const misplaced = page.find(([key], at) => !table.hasRowId && table.recordKeyOf(rows[at]) !== key);
    if (misplaced) throw rowWithoutEntry(table.name, PRIMARY, describeKey(misplaced[0]));
    for (const index of indexes) {
      const entries = rows.map((row, at) => index.entryOf(row, page[at][0]));
      const stored = await reader.batchGet(entries.map(({ key }) => key));
      const wrong = entries.findIndex(({ key, value }) => stored.get(key) !== value);
      if (wrong >= 0) throw rowWithoutEntry(table.name, index.info.name, describeKey(page[wrong][0]));
    }
  }
  for (const { info } of indexes) {
    let entryCount = 0;
    for await (const page of reader.scan(prefixRange(keyPrefixOf(table, info)))) entryCount += page.length;
    if (entryCount !== rowCount) throw entryWithoutRow(table.name, info.name, entryCount, rowCount);
  }
}
