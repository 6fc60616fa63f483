/** What a job does to the rows that a table already has. */

import type { Bytes } from '../../lib/codec/bytes.ts';
import { prefixRange } from '../../lib/codec/bytes.ts';
import { unpackDatum } from '../../lib/codec/packed-rows.ts';
import { handleOfRecordKey, indexPrefix, intHandle } from '../../lib/codec/table-key.ts';
import { compileAssignment } from '../../lib/expression/compile.ts';
import type { Reader } from '../../lib/kv-client/kv.ts';
import { indexSource, pairDecoder, recordSource } from '../../lib/schema/pair-source.ts';
import type { ColumnInfo, ForeignKeyInfo, IndexInfo } from '../../lib/schema/table-info.ts';
import { counterOf } from '../catalog/auto-id.ts';
import { ROW_IDS } from '../catalog/meta-keys.ts';
import type { JobInfo } from '../catalog/objects.ts';
import { Table } from '../catalog/table.ts';
import type { Instance } from '../session/instance.ts';
import { claimParents, linkOf, requireParent } from '../write/foreign-keys.ts';
import type { RowImage } from '../write/row-image.ts';
import { duplicateOf, sameRow } from '../write/row-image.ts';
import type { Assigner } from '../write/table-rules.ts';
import { rulesOf } from '../write/table-rules.ts';
import { TableWriter } from '../write/table-writer.ts';
import { WriteScope } from '../write/write-scope.ts';
import { type BatchWork, backfill } from './backfill.ts';
import { extras, withoutCopies } from './job-phases.ts';

/** Derives the new columns, fills the new indexes and checks the new constraints, beside other writers. */
export function reorganizeInPlace(instance: Instance, job: JobInfo, table: Table): Promise<void> {
  const added = extras(job.after, job.before);
  // The entries of an index that enforces nothing are right as of the snapshot, and writers bring them up to date.
  const mayBackdate =
    added.columns.length + added.foreignKeys.length === 0 && !added.indexes.some(({ unique }) => unique);
  const handle: BatchWork['handle'] = async (target, physical, batch, rowsBefore) => {
    const scope = new WriteScope(target, true);
    const writer = new TableWriter(scope, table);
    const images: RowImage[] = [];
    for (const [at, [key, value]] of batch.entries()) {
      const before = writer.stored(key, physical.decodeRow(key, value));
      const after = writer.draft(before.row.slice(), rowsBefore + at + 1, handleOfRecordKey(key));
      // Nothing but the backfill has written this row since the new columns came, so it has no entries in their indexes.
      if (!sameRow(before.row, after.row)) scope.put(key, physical.encodeRow(after.row));
      images.push(after);
    }
    for (const { id } of added.indexes) {
      if (!mayBackdate) await fillIndex(scope, physical, id, images);
      else
        await instance.kv.backdate(
          entriesOf(physical, id, images).map(({ key, value }) => [key, value]),
          target.store.startTs,
        );
    }
    if (job.checksForeignKeys) await checkParents(scope, table, added.foreignKeys, images);
  };
  return backfill(instance, job, table, { keepsWritersOut: !mayBackdate && !table.info.frozen, handle });
}

function entriesOf(physical: Table, indexId: number, images: readonly RowImage[]): RowImage['entries'] {
  const position = physical.secondaryIndexes.indexOf(physical.secondaryIndex(indexId));
  return images.map((image) => image.entries[position]);
}

async function fillIndex(
  scope: WriteScope,
  physical: Table,
  indexId: number,
  images: readonly RowImage[],
): Promise<void> {
  const index = physical.secondaryIndex(indexId);
  const entries = entriesOf(physical, indexId, images);
  await scope.claim(
    physical,
    entries.filter(({ distinct }) => distinct).map(({ key }) => key),
  );
  for (const [at, { key, value }] of entries.entries()) {
    const existing = scope.valueOf(key);
    if (existing !== undefined && index.recordKeyOf(key, existing) !== images[at].key) {
      throw duplicateOf(images[at], index.info, scope.target.context.timeZone);
    }
    scope.put(key, value);
  }
}

async function checkParents(
  scope: WriteScope,
  child: Table,
  foreignKeys: readonly ForeignKeyInfo[],
  images: readonly RowImage[],
): Promise<void> {
  const changes = images.map((after) => ({ after }));
  for (const foreignKey of foreignKeys) {
    const link = linkOf(scope.target.schema, { child, foreignKey });
    await claimParents(scope, link, changes);
    for (const change of changes) await requireParent(scope, link, change);
  }
}

/** Writes the rows of a frozen table under its new definition and ID. */
export function copyRows(instance: Instance, job: JobInfo, source: Table): Promise<void> {
  const table = new Table(withoutCopies(job.after), source.database);
  const assigners = job.after.columns.map(
    (column, position) => copier(source, column) ?? rulesOf(table).defaults[position],
  );
  const { foreignKeys } = extras(job.after, job.before);
  const handle: BatchWork['handle'] = async (target, physical, batch, rowsBefore) => {
    const { context, store } = target;
    const scope = new WriteScope(target, true);
    const writer = new TableWriter(scope, table);
    const { autoIncrementPosition } = writer.rules;
    const images = batch.map(([key, value], at) => {
      const number = rowsBefore + at + 1;
      const old = physical.decodeRow(key, value);
      const row = assigners.map((assign) => assign(old, context, number));
      if (autoIncrementPosition >= 0) row[autoIncrementPosition] ??= number - 1 + Number(job.nextAutoIncrement);
      writer.rules.replaceNulls(row, context, true);
      return writer.draft(row, number, intHandle(number));
    });
    const changes = images.map((after) => ({ after }));
    await writer.prepare(changes);
    for (const change of changes) await writer.write(change);
    if (job.checksForeignKeys) await checkParents(scope, table, foreignKeys, images);
    store.put(ROW_IDS.key(table.id), String(rowsBefore + batch.length));
  };
  return backfill(instance, job, source, { keepsWritersOut: false, handle });
}

/** Nothing for a column that the old table does not supply. */
function copier(source: Table, column: ColumnInfo): Assigner | undefined {
  const index = source.positionOf(column.copyOf?.columnId ?? column.id);
  if (column.generated) return undefined;
  if (index < 0) return column.missing === undefined ? undefined : () => unpackDatum(column.missing as Bytes);
  if (!column.copyOf) return (row) => row[index];
  return compileAssignment(
    { kind: 'column', index, type: source.info.columns[index].type, nullable: true },
    column.type,
    column.name,
  );
}

/** The value after the greatest that the auto-increment column holds, or the one that was asked for if that is greater. */
export async function nextAutoIncrement(
  reader: Reader,
  { after, nextAutoIncrement: wanted = '1' }: JobInfo,
): Promise<bigint> {
  const column = after.columns.find(({ autoIncrement }) => autoIncrement) as ColumnInfo;
  const index = after.indexes.find(({ parts }) => parts[0].columnId === column.id) as IndexInfo;
  let next = BigInt(wanted);
  for (const { id, info, recordPrefix } of new Table(after, '').physicalTables) {
    const decode = pairDecoder(
      index.clustered ? recordSource(info, [column.id]) : indexSource(info, index, [column.id]),
    );
    const range = prefixRange(index.clustered ? recordPrefix : indexPrefix(id, index.id));
    // The shard bits of AUTO_RANDOM hide the order of the counter, so there every row is read.
    for await (const page of reader.scan(
      range,
      column.shardBits ? {} : { reverse: !index.parts[0].descending, limit: 1 },
    )) {
      for (const pair of page) {
        const counter = counterOf(column, decode(...pair)[0]);
        if (counter >= next) next = counter + 1n;
      }
    }
  }
  return next;
}
