export interface InterleaveOptions {
  readonly concurrency: number;
  /** Finish each stream before yielding from the next, though the next ones are already being fetched. */
  readonly keepOrder: boolean;
}

type Fetch<Item> = Promise<{ readonly stream: AsyncIterator<Item>; readonly step: IteratorResult<Item> }>;

/** Reads several streams at once, each at most one item ahead of the caller. */
export async function* interleave<Item>(
  streams: readonly AsyncIterator<Item>[],
  options: InterleaveOptions,
): AsyncGenerator<Item> {
  const waiting = streams.values();
  /** In the order of the streams, which setting an existing key keeps. */
  const running = new Map<AsyncIterator<Item>, Fetch<Item>>();
  const fetch = (stream: AsyncIterator<Item> | undefined): void => {
    if (!stream) return;
    const fetched = stream.next().then((step) => ({ stream, step }));
    // A failure is thrown when its turn comes, or never if the caller has stopped by then.
    fetched.catch(() => {});
    running.set(stream, fetched);
  };
  for (let slot = 0; slot < Math.max(options.concurrency, 1); slot++) fetch(waiting.next().value);
  while (running.size > 0) {
    const { stream, step } = await Promise.race(options.keepOrder ? running.values().take(1) : running.values());
    if (step.done) {
      running.delete(stream);
      fetch(waiting.next().value);
    } else {
      fetch(stream);
      yield step.value;
    }
  }
}
