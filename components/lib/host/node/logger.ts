import { pino } from 'pino';
import type { Logger } from '../host.ts';

/** JSON lines on standard output, written synchronously so that a crash loses none. */
export function createLogger(level: string): Logger {
  return pino(
    {
      level,
      base: undefined,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (name) => ({ level: name }) },
    },
    pino.destination({ dest: 1, sync: true }),
  );
}
