/**
 * Keeps the result for the latest arguments. A pattern or a format is nearly always the same from row to row, so this
 * prepares it once without having to know whether it is a constant, a parameter or a column.
 */
export function rememberLatest<First, Second, Result>(
  prepare: (first: First, second: Second) => Result,
): (first: First, second: Second) => Result {
  let latest: { first: First; second: Second; result: Result } | undefined;
  return (first, second) => {
    if (!latest || latest.first !== first || latest.second !== second) {
      latest = { first, second, result: prepare(first, second) };
    }
    return latest.result;
  };
}
