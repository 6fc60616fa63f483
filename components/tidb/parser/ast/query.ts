/** Expressions and queries. Names are text as the user spelled them; string literals are bytes. */
import type { Bytes } from '../../../lib/codec/bytes.ts';

export interface TableName {
  readonly database?: string;
  readonly name: string;
}

/** A type as written. `name` is canonical: INTEGER is `int`, NUMERIC is `decimal`, BLOB is `text` in `binary`. */
export interface TypeName {
  readonly name: string;
  readonly length?: number;
  readonly scale?: number;
  readonly unsigned?: boolean;
  readonly zerofill?: boolean;
  readonly members?: readonly Bytes[];
  readonly charset?: string;
  readonly collation?: string;
  /** The BINARY attribute: the character set's `_bin` collation. */
  readonly binaryCollation?: boolean;
}

export type LiteralForm =
  'null' | 'boolean' | 'integer' | 'decimal' | 'float' | 'string' | 'binary' | 'date' | 'time' | 'timestamp';

export interface Literal {
  readonly kind: 'literal';
  readonly form: LiteralForm;
  /** A number's digits, or a string's bytes with its escapes resolved. */
  readonly value: Bytes;
  /** From an introducer such as `_latin1`. */
  readonly charset?: string;
}

export interface ColumnName {
  readonly kind: 'column';
  readonly database?: string;
  readonly table?: string;
  readonly name: string;
}

export type Comparison = '=' | '<>' | '<' | '<=' | '>' | '>=' | '<=>';
export type VariableScope = 'session' | 'global';

/** A scalar function, or an operator under its symbol or keyword. Names are lower case. */
export interface CallNode {
  readonly kind: 'call';
  readonly name: string;
  readonly args: readonly Node[];
}

export interface AggregateNode {
  readonly kind: 'aggregate';
  readonly name: string;
  /** Empty for COUNT(*). */
  readonly args: readonly Node[];
  readonly distinct: boolean;
  readonly orderBy: readonly OrderItem[];
  readonly separator?: Bytes;
}

export interface WindowNode {
  readonly kind: 'window';
  readonly name: string;
  readonly args: readonly Node[];
  readonly over: WindowSpec;
}

export type Node =
  | Literal
  | ColumnName
  | CallNode
  | AggregateNode
  | WindowNode
  | { readonly kind: 'parameter'; readonly index: number }
  | { readonly kind: 'user-variable'; readonly name: string }
  | { readonly kind: 'assign'; readonly name: string; readonly value: Node }
  | { readonly kind: 'system-variable'; readonly name: string; readonly scope?: VariableScope }
  | { readonly kind: 'logical'; readonly operator: 'and' | 'or'; readonly args: readonly Node[] }
  | { readonly kind: 'compare'; readonly operator: Comparison; readonly left: Node; readonly right: Node }
  | { readonly kind: 'between'; readonly operand: Node; readonly low: Node; readonly high: Node }
  | { readonly kind: 'in-list'; readonly operand: Node; readonly list: readonly Node[] }
  /** Also IN (subquery), which is `= ANY`. */
  | {
      readonly kind: 'quantified';
      readonly operator: Comparison;
      readonly quantifier: 'any' | 'all';
      readonly operand: Node;
      readonly query: Query;
    }
  | { readonly kind: 'exists'; readonly query: Query }
  | { readonly kind: 'subquery'; readonly query: Query }
  | { readonly kind: 'row'; readonly items: readonly Node[] }
  | {
      readonly kind: 'case';
      readonly operand?: Node;
      readonly branches: readonly CaseBranch[];
      readonly otherwise?: Node;
    }
  | { readonly kind: 'cast'; readonly operand: Node; readonly type: TypeName }
  | { readonly kind: 'convert'; readonly operand: Node; readonly charset: string }
  | { readonly kind: 'collate'; readonly operand: Node; readonly collation: string }
  /** DEFAULT, or DEFAULT(column). */
  | { readonly kind: 'default'; readonly column?: ColumnName }
  /** VALUES(column) in ON DUPLICATE KEY UPDATE. */
  | { readonly kind: 'inserted-value'; readonly column: ColumnName };

export interface CaseBranch {
  readonly condition: Node;
  readonly result: Node;
}

export interface OrderItem {
  readonly expression: Node;
  readonly descending: boolean;
}

export interface WindowSpec {
  readonly base?: string;
  readonly partitionBy: readonly Node[];
  readonly orderBy: readonly OrderItem[];
  readonly frame?: WindowFrame;
}

export interface WindowFrame {
  readonly unit: 'rows' | 'range';
  readonly start: FrameBound;
  readonly end: FrameBound;
}

export type FrameBound =
  | { readonly kind: 'unbounded-preceding' | 'current-row' | 'unbounded-following' }
  | { readonly kind: 'preceding' | 'following'; readonly offset: Node; readonly intervalUnit?: string };

export interface Query {
  readonly kind: 'query';
  readonly with?: WithClause;
  readonly body: QueryBody;
  readonly orderBy: readonly OrderItem[];
  readonly limit?: Limit;
  readonly lock?: LockClause;
}

export type QueryBody = Select | SetOperation | Query | { readonly kind: 'values'; readonly rows: readonly Node[][] };

export interface SetOperation {
  readonly kind: 'set-operation';
  readonly operator: 'union' | 'intersect' | 'except';
  readonly all: boolean;
  /** Two or more, combined from left to right. */
  readonly operands: readonly QueryBody[];
}

export interface Select {
  readonly kind: 'select';
  readonly hints: readonly Hint[];
  readonly distinct: boolean;
  readonly straightJoin: boolean;
  readonly calcFoundRows: boolean;
  readonly items: readonly SelectItem[];
  /** The user variables of SELECT ... INTO. */
  readonly into?: readonly string[];
  readonly from?: TableExpression;
  readonly where?: Node;
  readonly groupBy: readonly Node[];
  readonly rollup: boolean;
  readonly having?: Node;
  readonly windows: readonly { readonly name: string; readonly spec: WindowSpec }[];
}

export type SelectItem =
  | { readonly kind: 'star'; readonly table?: TableName }
  /** `text` is the source, which names the column when there is no alias. */
  | { readonly kind: 'expression'; readonly expression: Node; readonly alias?: string; readonly text: Bytes };

export interface WithClause {
  readonly recursive: boolean;
  readonly tables: readonly CommonTable[];
}

export interface CommonTable {
  readonly name: string;
  readonly columns?: readonly string[];
  readonly query: Query;
}

/** Each is an integer literal or a parameter. */
export interface Limit {
  readonly count: Node;
  readonly offset?: Node;
}

export interface LockClause {
  readonly strength: 'update' | 'share';
  readonly of: readonly TableName[];
  readonly wait: 'wait' | 'nowait' | 'skip-locked';
}

/** `name` is lower case. `read_from_storage(tiflash[a, b])` has the arguments `tiflash`, `a`, `b`. */
export interface Hint {
  readonly name: string;
  readonly args: readonly string[];
}

export interface IndexHint {
  readonly action: 'use' | 'force' | 'ignore';
  readonly indexes: readonly string[];
}

export interface TableReference {
  readonly kind: 'table';
  readonly table: TableName;
  readonly alias?: string;
  readonly partitions?: readonly string[];
  readonly indexHints: readonly IndexHint[];
}

export interface DerivedTable {
  readonly kind: 'derived';
  readonly query: Query;
  readonly alias: string;
  readonly columns?: readonly string[];
  readonly lateral: boolean;
}

export interface JoinClause {
  readonly kind: 'join';
  readonly type: 'inner' | 'left' | 'right';
  readonly left: TableExpression;
  readonly right: TableExpression;
  readonly on?: Node;
  readonly using?: readonly string[] | 'natural';
  readonly straight?: boolean;
}

export type TableExpression = TableReference | DerivedTable | JoinClause;
