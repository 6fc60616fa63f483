/** The root span of a statement. It holds the statement's shape and its error's number, and never a value. */
import type { Bytes } from '../../lib/codec/bytes.ts';
import type { SpanContext } from '../../lib/host/tracing.ts';
import { parseTraceparent, type Span } from '../../lib/host/tracing.ts';
import type { Execution } from '../session/execution.ts';

const TRACEPARENT_IN_COMMENT = /\/\*[^*]{0,2000}?traceparent\s*[=:]\s*['"]?([0-9a-f-]{55})/;

/** The application's span, as sqlcommenter writes it: `traceparent='00-…'` in a comment. */
export function applicationSpan(sql: Bytes): SpanContext | undefined {
  const found = sql.includes('traceparent') ? TRACEPARENT_IN_COMMENT.exec(sql) : undefined;
  return found ? parseTraceparent(found[1]) : undefined;
}

export function startStatementSpan(
  execution: Execution,
  options: { parent?: SpanContext; collect?: boolean },
): Span | undefined {
  const { instance, session, database } = execution;
  const { normalized } = execution.shape;
  const attributes = {
    'db.system.name': 'mysql',
    'db.namespace': database ?? '',
    'db.query.text': normalized,
    'tidb.connection_id': session.id.connectionId,
  };
  return instance.host.tracer.start(/\w+/.exec(normalized)?.[0].toUpperCase() ?? 'EMPTY', { ...options, attributes });
}

/** Rows are computed as they are pulled, so each pull must happen within the span. */
export function pulledWithin<Item>(span: Span, items: AsyncIterable<Item>): AsyncIterable<Item> {
  const iterator = items[Symbol.asyncIterator]();
  return {
    [Symbol.asyncIterator]: () => ({
      next: () => span.run(() => iterator.next()),
      return: async () => (await iterator.return?.()) ?? { done: true, value: undefined },
    }),
  };
}
