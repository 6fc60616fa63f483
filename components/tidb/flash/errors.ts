import { defineError } from '../../lib/types/sql-error.ts';

export const tooFewColumnStores = defineError(
  1105,
  'HY000',
  (count: number, stores: number) =>
    `The TiFlash replica count ${count} exceeds the number of TiFlash stores, which is ${stores}`,
);
export const TIFLASH_UNAVAILABLE = 9012;
export const tiflashUnavailable = defineError(
  TIFLASH_UNAVAILABLE,
  'HY000',
  (cause: string) => `TiFlash cannot serve the query: ${cause}`,
);
