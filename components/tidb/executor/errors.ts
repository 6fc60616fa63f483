import { defineError } from '../../lib/types/sql-error.ts';

export const recursionTooDeep = defineError(
  3636,
  'HY000',
  (rounds: number) =>
    `Recursive query aborted after ${rounds} iterations. Try increasing @@cte_max_recursion_depth to a larger value.`,
);
export const outOfMemory = defineError(
  8176,
  'HY000',
  () =>
    'Your query has been cancelled due to exceeding the allowed memory limit for the server: it needs more rows in ' +
    'memory at once than the server can hold',
);
