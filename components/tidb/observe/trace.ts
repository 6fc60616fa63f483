/** TRACE runs a statement, discards its rows, and shows the spans of all the servers that worked on it. */

import { fromText } from '../../lib/codec/bytes.ts';
import type { Span, SpanRecord } from '../../lib/host/tracing.ts';
import { DateTime } from '../../lib/types/date-time.ts';
import type { Row } from '../../lib/types/datum.ts';
import { formatTime } from '../../lib/types/time.ts';
import { varcharType } from '../../lib/types/type-constructors.ts';
import type { Result } from '../mysql/backend.ts';
import type { Explainable } from '../parser/ast/statement.ts';
import type { Execution } from '../session/execution.ts';
import { rowsResult } from '../session/results.ts';
import { runSelect } from '../session/select.ts';
import { runWrite } from '../write/write.ts';
import { startStatementSpan } from './spans.ts';

const COLUMNS = ['operation', 'service', 'startTS', 'duration'].map((name) => ({
  name,
  type: varcharType(256),
  nullable: false,
}));

export async function runTrace(execution: Execution, statement: Explainable): Promise<Result> {
  const span = startStatementSpan(execution, { parent: execution.span?.contexts[0], collect: true }) as Span;
  await span
    .run(async () => {
      const result = await (statement.kind === 'query'
        ? runSelect(execution, statement)
        : runWrite(execution, statement));
      if (result.kind === 'rows') for await (const _ of result.batches);
    })
    .finally(() => span.end());
  const { records } = span;
  const children = Map.groupBy(
    records.toSorted((left, right) => left.startMs - right.startMs),
    (record) => record.parentId,
  );
  const rowsOf = (record: SpanRecord, lead: string, indent: string): Row[] => {
    const { name, service, startMs, durationMs, spanId } = record;
    const started = execution.context.timeZone.toLocal(DateTime.fromUnixMicros(Math.round(startMs * 1000)));
    const below = (children.get(spanId) ?? []).flatMap((child, at, all) =>
      at === all.length - 1 ? rowsOf(child, `${indent}└─`, `${indent}  `) : rowsOf(child, `${indent}├─`, `${indent}│ `),
    );
    return [[fromText(lead + name), service, formatTime(started.time, 3), `${durationMs.toFixed(3)}ms`], ...below];
  };
  const root = records.find(({ spanId }) => spanId === span.contexts[0].spanId) as SpanRecord;
  return rowsResult(COLUMNS, rowsOf(root, '', ''));
}
