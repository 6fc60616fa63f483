import type { Measurements } from '../profile.ts';

/** One row of EXPLAIN, with those beneath it. */
export interface Line {
  readonly name: string;
  /** `Build` or `Probe`, for a side of a join or of an index lookup. */
  readonly role?: string;
  readonly estimatedRows: number;
  readonly task: 'root' | 'cop[tikv]' | 'mpp[tiflash]';
  readonly object?: string;
  readonly info: string;
  readonly children: readonly Line[];
  /** Under EXPLAIN ANALYZE. */
  readonly actual?: Pick<Measurements, 'rows'> & Partial<Measurements> & { readonly detail?: string };
}

export function listOf(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(', ');
}
