export type IntegerKind = 'tinyint' | 'smallint' | 'mediumint' | 'int' | 'bigint';
export type StringKind = 'char' | 'varchar' | 'tinytext' | 'text' | 'mediumtext' | 'longtext';
export type TemporalKind = 'date' | 'datetime' | 'timestamp';

/** A collation's MySQL name, which implies its character set. With `binary`, CHAR is BINARY and TEXT is BLOB. */
export type CollationName = string;

/** The type of a column or an expression. Plain data: it is stored in the catalog and sent to the stores. */
export type FieldType =
  | { readonly kind: 'null' }
  | { readonly kind: IntegerKind; readonly unsigned: boolean; readonly displayWidth?: number; readonly zerofill?: true }
  | { readonly kind: 'decimal'; readonly unsigned: boolean; readonly precision: number; readonly scale: number }
  | {
      readonly kind: 'float' | 'double';
      readonly unsigned: boolean;
      readonly precision?: number;
      readonly scale?: number;
    }
  | { readonly kind: 'bit'; readonly length: number }
  /** `length` counts characters for CHAR and VARCHAR, and bytes for the TEXT kinds. */
  | { readonly kind: StringKind; readonly length: number; readonly collation: CollationName }
  /** `scale` is the number of fractional digits of a second. */
  | { readonly kind: TemporalKind | 'time'; readonly scale: number }
  | { readonly kind: 'year' }
  /** `members` are UTF-8 bytes. */
  | { readonly kind: 'enum' | 'set'; readonly members: readonly string[]; readonly collation: CollationName }
  | { readonly kind: 'json' };
