import type { Counter, IdSource } from '../catalog/auto-id.ts';

/** What the workers of one TiDB share, so that clients see one server. */
export interface Team {
  /** Which of them this one is, from zero. */
  readonly place: number;
  /** One element, in shared memory: how many connections are open. */
  readonly connectionCount: Int32Array;
  /** A part of every worker's `Activity`. */
  activity(part: string): Promise<unknown[]>;
  /** The first worker hands out all auto-increment values, so that they rise. It has none of this itself. */
  readonly autoIncrement?: (counter: Counter) => IdSource;
}
