import type { Bytes } from '../../lib/codec/bytes.ts';

/** One run of a pushed-down plan over the visible pairs of part of a Region. It yields one page. */
export interface Pipeline {
  /**
   * Takes the next pair in scan order. `page-full` ends the page after this pair, and the client asks for the rest
   * with a fresh pipeline. `satisfied` (a LIMIT is met) ends the work for this Region.
   */
  push(key: Bytes, value: Bytes): 'more' | 'page-full' | 'satisfied';
  /** The page, as plain data. */
  finish(): unknown;
}

export type OpenPipeline = (plan: unknown) => Pipeline;
