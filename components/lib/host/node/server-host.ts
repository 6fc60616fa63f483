/** The host of a real server, or of one of its threads. */
import { z } from 'zod';
import { messageOf, StartupError } from '../failure.ts';
import type { Host, Logger } from '../host.ts';
import { logLevel, type Settings } from '../settings.ts';
import { type CertificatePaths, Certificates } from './certificates.ts';
import { createLogger } from './logger.ts';
import { createNodeHost } from './node-host.ts';
import { startTelemetry, type Telemetry } from './open-telemetry.ts';

export interface LogConfig {
  readonly level: string;
  readonly file: string | undefined;
}

export function readLogConfig(settings: Settings): LogConfig {
  return {
    level: settings.get('log.level', logLevel, 'info'),
    file: settings.optional('log.file.filename', z.string()) || undefined,
  };
}

export function openLog({ level, file }: LogConfig): Logger {
  try {
    return createLogger(level, file);
  } catch (error) {
    throw new StartupError(`cannot open the log file ${file}: ${messageOf(error)}`);
  }
}

export async function createServerHost(
  service: string,
  logConfig: LogConfig,
  paths: CertificatePaths | undefined,
): Promise<{ host: Host; telemetry: Telemetry | undefined }> {
  const log = openLog(logConfig);
  const certificates = paths && new Certificates(paths);
  const telemetry = await startTelemetry(service);
  return { host: createNodeHost(log, { certificates, service, exporter: telemetry }), telemetry };
}
