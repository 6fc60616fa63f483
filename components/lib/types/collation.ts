import { type Bytes, compareBytes } from '../codec/bytes.ts';
import { type Charset, getCharset } from './charset.ts';
import { unknownCollation } from './errors.ts';
import type { CollationName } from './field-type.ts';
import { trimTrailingSpaces } from './utf8.ts';
import { WeightTable, type WeightTableName } from './weight-table.ts';

export const DEFAULT_COLLATION = 'utf8mb4_bin';
export const BINARY_COLLATION = 'binary';

export interface Collation {
  readonly name: CollationName;
  readonly id: number;
  readonly charset: Charset;
  /** Trailing spaces do not count. */
  readonly padSpace: boolean;
  readonly isDefault: boolean;
  /** Different characters are never equal. */
  readonly isBinary: boolean;
  /** The weights of each character in turn, trailing spaces included. */
  weigh(text: Bytes): Bytes;
  /** Bytes that order as the text does. */
  sortKey(text: Bytes): Bytes;
  compare(left: Bytes, right: Bytes): number;
}

type Weights = WeightTableName | 'code-points' | 'own-bytes';

const DEFINITIONS: readonly (readonly [name: string, id: number, weights: Weights])[] = [
  ['ascii_bin', 65, 'code-points'],
  ['ascii_general_ci', 11, 'utf8mb4_general_ci'],
  ['binary', 63, 'code-points'],
  ['latin1_bin', 47, 'own-bytes'],
  ['latin1_general_ci', 48, 'latin1_general_ci'],
  ['latin1_swedish_ci', 8, 'latin1_swedish_ci'],
  ['utf8mb3_bin', 83, 'code-points'],
  ['utf8mb3_general_ci', 33, 'utf8mb4_general_ci'],
  ['utf8mb3_unicode_ci', 192, 'utf8mb4_unicode_ci'],
  ['utf8mb4_0900_ai_ci', 255, 'utf8mb4_0900_ai_ci'],
  ['utf8mb4_0900_bin', 309, 'code-points'],
  ['utf8mb4_bin', 46, 'code-points'],
  ['utf8mb4_general_ci', 45, 'utf8mb4_general_ci'],
  ['utf8mb4_unicode_520_ci', 246, 'utf8mb4_unicode_520_ci'],
  ['utf8mb4_unicode_ci', 224, 'utf8mb4_unicode_ci'],
];

function weigher(weights: Weights, charset: Charset): (text: Bytes) => Bytes {
  if (weights === 'code-points') return (text) => text;
  if (weights === 'own-bytes') return charset.encode;
  let table: WeightTable | undefined;
  return (text) => {
    table ??= new WeightTable(weights);
    return table.weigh(text);
  };
}

function createCollation(name: string, id: number, weights: Weights): Collation {
  const charset = getCharset(name.split('_')[0]);
  const padSpace = name !== BINARY_COLLATION && !name.includes('_0900_');
  const weigh = weigher(weights, charset);
  let sortKey = weigh;
  if (padSpace) sortKey = weights === 'code-points' ? trimTrailingSpaces : (text) => weigh(trimTrailingSpaces(text));
  return {
    name,
    id,
    charset,
    padSpace,
    isDefault: charset.defaultCollation === name,
    isBinary: weights === 'code-points' || weights === 'own-bytes',
    weigh,
    sortKey,
    compare: (left, right) => (left === right ? 0 : compareBytes(sortKey(left), sortKey(right))),
  };
}

const COLLATIONS = DEFINITIONS.map((definition) => createCollation(...definition));
const BY_NAME = new Map(COLLATIONS.map((collation) => [collation.name, collation]));

export function getCollation(name: string): Collation {
  const collation = BY_NAME.get(name) ?? BY_NAME.get(name.toLowerCase().replace(/^utf8_/, 'utf8mb3_'));
  if (!collation) throw unknownCollation(name);
  return collation;
}

export function collationById(id: number): Collation | undefined {
  return COLLATIONS.find((collation) => collation.id === id);
}

export function allCollations(): readonly Collation[] {
  return COLLATIONS;
}
