import type { Bytes } from '../../lib/codec/bytes.ts';
import { parseTableKey } from '../../lib/codec/table-key.ts';
import type { ForeignKeyInfo } from '../../lib/schema/table-info.ts';
import type { TableName } from '../parser/ast/query.ts';
import { noDatabaseSelected, noSuchTable, unknownDatabase, wrongObjectKind } from './errors.ts';
import type { CatalogObject, DatabaseInfo, ViewInfo } from './objects.ts';
import { Table } from './table.ts';

export interface View extends ViewInfo {
  readonly database: string;
}

export interface QualifiedName {
  readonly database: string;
  readonly name: string;
}

/** A foreign key, seen from its parent. */
export interface Reference {
  readonly child: Table;
  readonly foreignKey: ForeignKeyInfo;
}

type ObjectOfKind<Kind> = Extract<CatalogObject, { kind: Kind }>;

const NONE: readonly CatalogObject[] = [];

function nameKey({ database, name }: QualifiedName): string {
  return `${database}\0${name}`.toLowerCase();
}

/** The whole catalog at one version. It never changes; a newer version shares the tables that stayed the same. */
export class Schema {
  static readonly EMPTY = new Schema(0, new Map());

  readonly version: number;
  readonly #objects: ReadonlyMap<number, CatalogObject>;
  readonly #byKind: ReadonlyMap<CatalogObject['kind'], CatalogObject[]>;
  readonly #databases = new Map<string, DatabaseInfo>();
  readonly #relations = new Map<string, Table | View>();
  readonly #tables = new Map<number, Table>();
  /** By connection ID, then by name. */
  readonly #temporaryTables = new Map<number, Map<string, Table>>();
  #references: Map<string, Reference[]> | undefined;

  constructor(version: number, objects: ReadonlyMap<number, CatalogObject>, previous?: Schema) {
    this.version = version;
    this.#objects = objects;
    this.#byKind = Map.groupBy(objects.values(), (object) => object.kind);
    for (const database of this.all('database')) this.#databases.set(database.name.toLowerCase(), database);
    for (const info of this.all('table')) {
      const known = previous?.tableById(info.id);
      const table = known?.info === info ? known : new Table(info, this.databaseById(info.databaseId).name);
      this.#tables.set(table.id, table);
      if (info.session) {
        const { connectionId } = info.session;
        const own = this.#temporaryTables.get(connectionId) ?? new Map();
        this.#temporaryTables.set(connectionId, own.set(nameKey(table), table));
      } else {
        this.#relations.set(nameKey(table), table);
      }
    }
    for (const info of this.all('view')) {
      const database = this.databaseById(info.databaseId).name;
      const known = previous?.find('view', info.id) === info && previous.findRelation({ database, name: info.name });
      const view = known || { ...info, database };
      this.#relations.set(nameKey(view), view);
    }
  }

  /** A change without an object removes that ID. */
  withChanges(version: number, changes: Iterable<readonly [number, CatalogObject | undefined]>): Schema {
    const objects = new Map(this.#objects);
    for (const [id, object] of changes) {
      if (object) objects.set(id, object);
      else objects.delete(id);
    }
    return new Schema(version, objects, this);
  }

  all<Kind extends CatalogObject['kind']>(kind: Kind): readonly ObjectOfKind<Kind>[] {
    return (this.#byKind.get(kind) ?? NONE) as ObjectOfKind<Kind>[];
  }

  find<Kind extends CatalogObject['kind']>(kind: Kind, id: number): ObjectOfKind<Kind> | undefined {
    const object = this.#objects.get(id);
    return object?.kind === kind ? (object as ObjectOfKind<Kind>) : undefined;
  }

  findDatabase(name: string): DatabaseInfo | undefined {
    return this.#databases.get(name.toLowerCase());
  }

  database(name: string): DatabaseInfo {
    const database = this.findDatabase(name);
    if (!database) throw unknownDatabase(name);
    return database;
  }

  databaseById(id: number): DatabaseInfo {
    const database = this.find('database', id);
    if (!database) throw new Error(`the catalog has no database ${id}`);
    return database;
  }

  findRelation(name: QualifiedName): Table | View | undefined {
    return this.#relations.get(nameKey(name));
  }

  findTemporaryTable(connectionId: number, name: QualifiedName): Table | undefined {
    return this.#temporaryTables.get(connectionId)?.get(nameKey(name));
  }

  relation(name: QualifiedName): Table | View {
    const relation = this.findRelation(name);
    if (!relation) throw noSuchTable(name.database, name.name);
    return relation;
  }

  table(name: QualifiedName): Table {
    const relation = this.relation(name);
    if (relation.kind !== 'table') throw wrongObjectKind(`${name.database}.${name.name}`, 'BASE TABLE');
    return relation;
  }

  tableById(id: number): Table | undefined {
    return this.#tables.get(id);
  }

  /** Whether the table must be written here as it was in the version that it comes from. */
  stillDefines({ id, info }: Table): boolean {
    return this.#tables.get(id)?.info.revision === info.revision;
  }

  tableOfKey(key: Bytes): Table | undefined {
    const id = parseTableKey(key)?.tableId;
    return this.tables().find(({ physicalTables }) => physicalTables.some((physical) => physical.id === id));
  }

  tables(): Table[] {
    return [...this.#tables.values()];
  }

  relationsIn(database: DatabaseInfo): (Table | View)[] {
    return [...this.#relations.values()].filter((relation) => relation.database === database.name);
  }

  /** The foreign keys that name `parent`, which need not exist. */
  referencesTo(parent: QualifiedName): readonly Reference[] {
    this.#references ??= Map.groupBy(
      this.tables().flatMap((child) => child.info.foreignKeys.map((foreignKey) => ({ child, foreignKey }))),
      ({ foreignKey }) => nameKey(parentName(foreignKey)),
    );
    return this.#references.get(nameKey(parent)) ?? [];
  }
}

export function qualify({ database, name }: TableName, currentDatabase: string | undefined): QualifiedName {
  const chosen = database ?? currentDatabase;
  if (chosen === undefined) throw noDatabaseSelected();
  return { database: chosen, name };
}

export function parentName({ parent }: ForeignKeyInfo): QualifiedName {
  return { database: parent.database, name: parent.table };
}
