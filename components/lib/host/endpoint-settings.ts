/** The settings that say where a server listens, and how it is secured. */
import { z } from 'zod';
import { formatAddress, isWildcard, parseAddress } from './address.ts';
import { messageOf, StartupError } from './failure.ts';
import type { CertificatePaths } from './node/certificates.ts';
import type { Settings } from './settings.ts';

/** `host:port`, from an address with or without a scheme. */
export const address = z.string().transform((text, context) => {
  try {
    return formatAddress(parseAddress(text));
  } catch (error) {
    context.addIssue({ code: 'custom', message: messageOf(error) });
    return z.NEVER;
  }
});

export const addressList = z.preprocess(
  (value) => (typeof value === 'string' ? value.split(',') : value),
  z.array(address).min(1),
);

export interface Endpoint {
  readonly listen: string;
  /** What others are told to connect to. */
  readonly advertise: string;
}

export function readEndpoint(settings: Settings, listenKey: string, advertiseKey: string, fallback: string): Endpoint {
  const listen = settings.get(listenKey, address, fallback);
  const advertise = settings.get(advertiseKey, address, listen);
  if (isWildcard(parseAddress(advertise))) {
    throw new StartupError(`${advertiseKey} is needed: other servers cannot connect to ${advertise}`);
  }
  return { listen, advertise };
}

/** Either all of the keys are set, or none. `ca` is left out for a server that asks its clients for no certificate. */
export function readCertificatePaths(settings: Settings, keys: CertificatePaths): CertificatePaths | undefined {
  const paths = Object.entries(keys).map(([part, key]) => ({
    part,
    key,
    path: settings.optional(key, z.string()) || undefined,
  }));
  const missing = paths.filter(({ path }) => !path);
  if (missing.length === paths.length) return undefined;
  if (missing.length > 0) throw new StartupError(`TLS also needs ${missing.map(({ key }) => key).join(' and ')}`);
  return Object.fromEntries(paths.map(({ part, path }) => [part, path])) as unknown as CertificatePaths;
}
