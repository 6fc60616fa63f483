import type { ConversionContext } from './conversion-context.ts';
import type { Value } from './datum.ts';
import type { Place } from './errors.ts';

/** Converts values of one type for a column of another. See `store.ts`. */
export type Storer<Stored> = (value: Value, context: ConversionContext, place: Place) => Stored;
