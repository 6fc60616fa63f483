import type { SpanExporter } from '../tracing.ts';

export interface Telemetry extends SpanExporter {
  /** Sends the spans that are still waiting. */
  shutDown(): Promise<void>;
}

/** OpenTelemetry's SDK, as the `OTEL_*` variables set it up. Where they name no exporter, it is not even loaded. */
export async function startTelemetry(service: string): Promise<Telemetry | undefined> {
  const { env } = process;
  const exporter =
    env.OTEL_TRACES_EXPORTER || env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT || env.OTEL_EXPORTER_OTLP_ENDPOINT;
  if (!exporter || exporter === 'none' || env.OTEL_SDK_DISABLED?.toLowerCase() === 'true') return undefined;
  const [{ NodeSDK }, { ROOT_CONTEXT, SpanStatusCode, TraceFlags, trace }] = await Promise.all([
    import('@opentelemetry/sdk-node'),
    import('@opentelemetry/api'),
  ]);
  const sdk = new NodeSDK({
    serviceName: env.OTEL_SERVICE_NAME || service,
    metricReaders: [],
    logRecordProcessors: [],
  });
  sdk.start();
  const tracer = trace.getTracer('tideline');
  return {
    start(name, parent, attributes) {
      const traceFlags = parent?.isSampled ? TraceFlags.SAMPLED : TraceFlags.NONE;
      const context = parent ? trace.setSpanContext(ROOT_CONTEXT, { ...parent, traceFlags }) : ROOT_CONTEXT;
      const span = tracer.startSpan(name, { attributes }, context);
      if (!span.isRecording()) return undefined;
      const { traceId, spanId } = span.spanContext();
      return {
        traceId,
        spanId,
        end(message) {
          if (message !== undefined) span.setStatus({ code: SpanStatusCode.ERROR, message });
          span.end();
        },
      };
    },
    shutDown: () => sdk.shutdown().catch(() => {}),
  };
}
