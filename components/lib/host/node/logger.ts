import { pino } from 'pino';
import type { Logger } from '../host.ts';

/** JSON lines on standard output or appended to a file, written synchronously so that a crash loses none. */
export function createLogger(level: string, file?: string): Logger {
  return pino(
    {
      level,
      base: undefined,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (name) => ({ level: name }) },
    },
    pino.destination({ dest: file ?? 1, sync: true, mkdir: file !== undefined }),
  );
}
