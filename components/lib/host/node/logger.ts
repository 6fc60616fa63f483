import { pino } from 'pino';
import type { Logger } from '../host.ts';
import { currentSpan } from '../tracing.ts';

/** JSON lines on standard output or appended to a file, written synchronously so that a crash loses none. */
export function createLogger(level: string, file?: string): Logger {
  return pino(
    {
      level,
      base: undefined,
      mixin: () => ({ traceId: currentSpan()?.traceId }),
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (name) => ({ level: name }) },
    },
    pino.destination({ dest: file ?? 1, sync: true, mkdir: file !== undefined }),
  );
}
