/**
 * Traces. The current span follows `await`s within a process, and RPCs between them.
 *
 * Only the root of a trace is opened on purpose; everything below asks for `currentSpan()`, which is one lookup that
 * finds nothing unless the trace is being exported, or collected for `TRACE`.
 */
import { AsyncLocalStorage } from 'node:async_hooks';
import { messageOf } from './failure.ts';
import type { Clock, Random } from './host.ts';

export type Attributes = Readonly<Record<string, string | number | boolean>>;

export interface SpanIds {
  readonly traceId: string;
  readonly spanId: string;
}

/** A span as its children in other processes know it. */
export interface SpanContext extends SpanIds {
  readonly isSampled: boolean;
  /** Its descendants' records must come back with the answer. */
  readonly isCollected: boolean;
}

export interface SpanRecord extends SpanIds {
  readonly parentId: string | undefined;
  readonly name: string;
  readonly service: string;
  /** Unix time. */
  readonly startMs: number;
  readonly durationMs: number;
}

/** OpenTelemetry's SDK, where an exporter is set. */
export interface SpanExporter {
  /** Nothing when the trace is not sampled. */
  start(name: string, parent: SpanContext | undefined, attributes: Attributes | undefined): ExportedSpan | undefined;
}

export interface ExportedSpan extends SpanIds {
  end(error: string | undefined): void;
}

/** A span within one trace. */
interface Strand {
  readonly context: SpanContext;
  readonly parentId: string | undefined;
  readonly exported: ExportedSpan | undefined;
  readonly records: SpanRecord[] | undefined;
}

const MAX_RECORDS = 10_000;
const TRACEPARENT = /^00-(?!0{32})([0-9a-f]{32})-(?!0{16})([0-9a-f]{16})-([0-9a-f]{2})$/;
const current = new AsyncLocalStorage<Span>();

/** Timers and sockets keep the span in which they were made, so one that has ended no longer counts. */
export function currentSpan(): Span | undefined {
  const span = current.getStore();
  return span?.hasEnded ? undefined : span;
}

/** Runs `work` in a child of the current span, if there is one. */
export function traced<Result>(name: string, work: () => Promise<Result>, attributes?: Attributes): Promise<Result> {
  return currentSpan()?.child(name, attributes).around(work) ?? work();
}

/** For work that one request has set off on behalf of others. */
export function untraced<Result>(work: () => Result): Result {
  return currentSpan() ? current.exit(work) : work();
}

/** Reads a W3C `traceparent`. */
export function parseTraceparent(text: string): SpanContext | undefined {
  const [, traceId, spanId, flags] = TRACEPARENT.exec(text) ?? [];
  return traceId
    ? { traceId, spanId, isSampled: (Number.parseInt(flags, 16) & 1) === 1, isCollected: false }
    : undefined;
}

export class Tracer {
  readonly service: string;
  readonly clock: Clock;
  readonly #random: Random;
  readonly #exporter: SpanExporter | undefined;

  constructor(service: string, clock: Clock, random: Random, exporter?: SpanExporter) {
    this.service = service;
    this.clock = clock;
    this.#random = random;
    this.#exporter = exporter;
  }

  get isExporting(): boolean {
    return this.#exporter !== undefined;
  }

  /** The root of a trace, or a child of the application's span. Nothing if it is neither sampled nor collected. */
  start(
    name: string,
    options: { attributes?: Attributes; parent?: SpanContext; collect?: boolean } = {},
  ): Span | undefined {
    const strand = this.strand(name, options.parent, options.attributes, options.collect ? [] : undefined);
    return strand.exported || strand.records ? new Span(this, name, [strand]) : undefined;
  }

  /** The server's side of a call. */
  resume(name: string, parents: readonly SpanContext[]): Span {
    const strands = parents.map((parent) => this.strand(name, parent, undefined, parent.isCollected ? [] : undefined));
    return new Span(this, name, strands);
  }

  strand(
    name: string,
    parent: SpanContext | undefined,
    attributes: Attributes | undefined,
    records: SpanRecord[] | undefined,
  ): Strand {
    const exported = this.#exporter?.start(name, parent, attributes);
    const context = {
      traceId: exported?.traceId ?? parent?.traceId ?? this.#random.bytes(16).toString('hex'),
      // A process that exports nothing must not become the missing link between two that do.
      spanId: exported?.spanId ?? (parent && !records ? parent.spanId : this.#random.bytes(8).toString('hex')),
      isSampled: this.#exporter ? exported !== undefined : (parent?.isSampled ?? false),
      isCollected: records !== undefined,
    };
    return { context, parentId: parent?.spanId, exported, records };
  }
}

/** A piece of work. One that serves a batch is a span in the trace of each request in it. */
export class Span {
  readonly #tracer: Tracer;
  readonly #name: string;
  readonly #strands: readonly Strand[];
  readonly #startedAtMs: number;
  readonly #startMs: number;
  #hasEnded = false;

  constructor(tracer: Tracer, name: string, strands: readonly Strand[]) {
    this.#tracer = tracer;
    this.#name = name;
    this.#strands = strands;
    this.#startedAtMs = tracer.clock.monotonicMs();
    this.#startMs = tracer.clock.nowMs();
  }

  /** A child of all of `parents`; nothing if there are none. */
  static shared(name: string, parents: readonly Span[], attributes?: Attributes): Span | undefined {
    if (parents.length === 0) return undefined;
    const tracer = parents[0].#tracer;
    const strands = parents.flatMap((parent) => parent.#strands);
    return new Span(
      tracer,
      name,
      strands.map(({ context, records }) => tracer.strand(name, context, attributes, records)),
    );
  }

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  get traceId(): string | undefined {
    return this.#strands[0]?.context.traceId;
  }

  get contexts(): SpanContext[] {
    return this.#strands.map(({ context }) => context);
  }

  /** Of a collected trace: the spans that have ended so far, here and in the servers that have answered. */
  get records(): SpanRecord[] {
    return this.#strands.flatMap(({ records }) => records ?? []);
  }

  child(name: string, attributes?: Attributes): Span {
    return Span.shared(name, [this], attributes) as Span;
  }

  /** Makes this the current span for `work`, and for all that it awaits. */
  run<Result>(work: () => Result): Result {
    return current.run(this, work);
  }

  /** As `run`, and ends when `work` does. */
  async around<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    try {
      const result = await this.run(work);
      this.end();
      return result;
    } catch (error) {
      this.end(error);
      throw error;
    }
  }

  /** Takes the records that came back with an answer. */
  adopt(remote: readonly SpanRecord[]): void {
    for (const { context, records } of this.#strands) {
      if (records && records.length < MAX_RECORDS)
        records.push(...remote.filter(({ traceId }) => traceId === context.traceId));
    }
  }

  end(error?: unknown): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    const { service, clock } = this.#tracer;
    const timing = { startMs: this.#startMs, durationMs: clock.monotonicMs() - this.#startedAtMs };
    for (const { context, parentId, exported, records } of this.#strands) {
      exported?.end(error === undefined ? undefined : messageOf(error));
      if (!records || (records.length >= MAX_RECORDS && parentId)) continue;
      records.push({
        traceId: context.traceId,
        spanId: context.spanId,
        parentId,
        name: this.#name,
        service,
        ...timing,
      });
    }
  }
}
