/**
 * Foreign keys, checked row by row as InnoDB does.
 *
 * A child locks the key by which it found its parent, and a parent writes that same key before it looks for children.
 * One of the two therefore always sees the other, and no orphan can be committed.
 */

import type { Handle } from '../../lib/codec/table-key.ts';
import { handleOfRecordKey } from '../../lib/codec/table-key.ts';
import type { ForeignKeyInfo } from '../../lib/schema/table-info.ts';
import { findByName } from '../../lib/schema/table-info.ts';
import type { Datum, Row } from '../../lib/types/datum.ts';
import { sameDatum } from '../../lib/types/datum.ts';
import { isStringType } from '../../lib/types/type-traits.ts';
import { characterCount } from '../../lib/types/utf8.ts';
import { formatForeignKey, quoteName } from '../catalog/quoting.ts';
import type { Reference } from '../catalog/schema.ts';
import { parentName, type Schema } from '../catalog/schema.ts';
import type { Table } from '../catalog/table.ts';
import { cascadeTooDeep, noReferencedRow, rowIsReferenced } from './errors.ts';
import { RowFinder } from './row-finder.ts';
import type { RowImage } from './row-image.ts';
import type { TableRules } from './table-rules.ts';
import type { WriteScope } from './write-scope.ts';

const MAX_CASCADE_DEPTH = 15;
const CASCADE_BATCH_ROWS = 256;

/** An insert has no `before`, and a delete no `after`. */
export interface RowChange {
  readonly before?: RowImage;
  readonly after?: RowImage;
}

/** What an action does to a child's rows. */
export interface RowActions {
  readonly rules: TableRules;
  draft(row: Datum[], rowNumber: number, handle: Handle): RowImage;
  write(change: RowChange): Promise<void>;
}

export interface Link {
  readonly foreignKey: ForeignKeyInfo;
  readonly child: RowFinder;
  /** Absent while the parent table does not exist. */
  readonly parent: RowFinder | undefined;
}

interface Links {
  readonly toParents: readonly Link[];
  readonly toChildren: readonly Link[];
}

const linksBySchema = new WeakMap<Schema, Map<Table, Links>>();

export function linkOf(schema: Schema, { child, foreignKey }: Reference): Link {
  const parent = schema.findRelation(parentName(foreignKey));
  const columns =
    parent?.kind === 'table' ? foreignKey.parent.columns.map((name) => findByName(parent.columns, name)) : [undefined];
  const isWhole = parent?.kind === 'table' && columns.every((column) => column !== undefined);
  return {
    foreignKey,
    child: new RowFinder(child, foreignKey.columnIds),
    parent: isWhole
      ? new RowFinder(
          parent,
          columns.map((column) => column.id),
        )
      : undefined,
  };
}

function linksOf(schema: Schema, table: Table): Links {
  const known = linksBySchema.get(schema) ?? new Map<Table, Links>();
  let links = known.get(table);
  if (!links) {
    links = {
      toParents: table.info.foreignKeys.map((foreignKey) => linkOf(schema, { child: table, foreignKey })),
      toChildren: table.info.session ? [] : schema.referencesTo(table).map((reference) => linkOf(schema, reference)),
    };
    linksBySchema.set(schema, known.set(table, links));
  }
  return links;
}

/** The values of `side`'s columns in `image`. Nothing when one is NULL, or when `other` has the same ones. */
function changedValues(
  side: RowFinder | undefined,
  image: RowImage | undefined,
  other: RowImage | undefined,
): Row | undefined {
  if (!side || !image) return undefined;
  const values = side.positions.map((position) => image.row[position]);
  const isSame = other && side.positions.every((position, at) => sameDatum(other.row[position], values[at]));
  return isSame || values.includes(null) ? undefined : values;
}

function describe({ foreignKey, child: { table } }: Link): string {
  return `${quoteName(table.database)}.${quoteName(table.name)}, ${formatForeignKey(table, foreignKey)}`;
}

/** Claims in one round trip the parents that these rows will be checked against. */
export function claimParents(
  scope: WriteScope,
  { child, parent }: Link,
  changes: readonly RowChange[],
): Promise<void> | undefined {
  const keys = changes.flatMap(({ before, after }) => {
    const values = changedValues(child, after, before);
    return (values && parent?.uniqueKey(values)) ?? [];
  });
  return parent && scope.claim(parent.table, [...new Set(keys)]);
}

export async function requireParent(scope: WriteScope, link: Link, { before, after }: RowChange): Promise<void> {
  const values = changedValues(link.child, after, before);
  if (values && !(await link.parent?.exists(scope, values))) throw noReferencedRow(describe(link));
}

export class ForeignKeyEnforcer {
  readonly #scope: WriteScope;
  readonly #links: Links;
  readonly #actionsOn: (child: Table) => RowActions;

  /** Nothing when there is nothing to enforce. */
  static of(scope: WriteScope, table: Table, actionsOn: (child: Table) => RowActions): ForeignKeyEnforcer | undefined {
    const links = linksOf(scope.target.schema, table);
    const hasLinks = links.toParents.length + links.toChildren.length > 0;
    return hasLinks && scope.target.checksForeignKeys ? new ForeignKeyEnforcer(scope, links, actionsOn) : undefined;
  }

  private constructor(scope: WriteScope, links: Links, actionsOn: (child: Table) => RowActions) {
    this.#scope = scope;
    this.#links = links;
    this.#actionsOn = actionsOn;
  }

  async prepare(changes: readonly RowChange[]): Promise<void> {
    for (const link of this.#links.toParents) await claimParents(this.#scope, link, changes);
  }

  /** Called once the row has been written, so that it can be its own parent. */
  async enforce(change: RowChange): Promise<void> {
    for (const link of this.#links.toParents) await requireParent(this.#scope, link, change);
    for (const link of this.#links.toChildren) {
      const values = changedValues(link.parent, change.before, change.after);
      if (values) await this.#act(link, values, change.after);
    }
  }

  async #act(link: Link, oldValues: Row, parent: RowImage | undefined): Promise<void> {
    const scope = this.#scope;
    const action = parent ? link.foreignKey.onUpdate : link.foreignKey.onDelete;
    if (action !== 'cascade' && action !== 'set null') {
      if (await link.child.exists(scope, oldValues)) throw rowIsReferenced(describe(link));
      return;
    }
    scope.cascadeDepth++;
    try {
      for await (const before of link.child.find(scope, oldValues, CASCADE_BATCH_ROWS)) {
        if (scope.cascadeDepth >= MAX_CASCADE_DEPTH) throw cascadeTooDeep(MAX_CASCADE_DEPTH);
        const actions = this.#actionsOn(link.child.table);
        const isDelete = action === 'cascade' && !parent;
        const after = isDelete
          ? undefined
          : this.#repoint(actions, link, before, action === 'cascade' ? parent : undefined);
        scope.rewritten.set(before.key, after);
        await actions.write({ before, after });
      }
    } finally {
      scope.cascadeDepth--;
    }
  }

  /** The child with its parent's new values or, without a parent, with NULLs. */
  #repoint(actions: RowActions, link: Link, child: RowImage, parent: RowImage | undefined): RowImage {
    const row = child.row.slice();
    for (const [at, position] of link.child.positions.entries()) {
      const { nullable, type } = child.table.info.columns[position];
      const value = parent && link.parent ? parent.row[link.parent.positions[at]] : null;
      const isTooLong = typeof value === 'string' && isStringType(type) && characterCount(value) > type.length;
      if ((value === null && !nullable) || isTooLong) throw rowIsReferenced(describe(link));
      row[position] = value;
    }
    return actions.draft(row, 1, handleOfRecordKey(child.key));
  }
}
