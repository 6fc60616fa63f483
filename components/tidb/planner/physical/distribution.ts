import type { PhysicalJoin } from './physical.ts';

/** Up to this many rows, a copy for every store is cheaper than spreading both sides. */
const MAX_BROADCAST_ROWS = 10_000;
const BROADCAST_RATIO = 8;

export interface Distribution {
  /** The side that each store holds in memory. */
  readonly builds: 'left' | 'right';
  /** That side goes to every store and the other stays where it is. Otherwise both are spread by the keys. */
  readonly broadcasts: boolean;
}

/** How TiFlash stores share the work of a join. */
export function distributionOf({ type, left, right, keys }: PhysicalJoin): Distribution {
  const [leftRows, rightRows] = [left.estimatedRows, right.estimatedRows];
  // A left row whose fate depends on all its matches must be on one store only, so it is never broadcast.
  const mayBuildLeft = type === 'inner' || keys.length > 0;
  const builds = mayBuildLeft && leftRows < rightRows ? 'left' : 'right';
  const [built, probing] = builds === 'left' ? [leftRows, rightRows] : [rightRows, leftRows];
  const isSmall = built <= MAX_BROADCAST_ROWS || built * BROADCAST_RATIO < probing;
  return { builds, broadcasts: keys.length === 0 || (isSmall && (builds === 'right' || type === 'inner')) };
}
