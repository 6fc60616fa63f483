/** A mistake in how a server was started. It is shown as its message alone, without a stack. */
export class StartupError extends Error {
  override readonly name = 'StartupError';
}

/** The program's own state is wrong. Nothing catches this to carry on: it stops the process. */
export class InvariantError extends Error {
  override readonly name = 'InvariantError';
}

export function invariant(condition: unknown, description: string): asserts condition {
  if (!condition) throw new InvariantError(description);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
