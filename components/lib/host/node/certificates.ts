import { readFileSync } from 'node:fs';
import { createSecureContext, type SecureContext } from 'node:tls';
import { messageOf, StartupError } from '../failure.ts';
import type { TlsCredentials } from '../host.ts';

export interface CertificatePaths {
  readonly ca?: string;
  readonly cert: string;
  readonly key: string;
}

const REREAD_MS = 1000;

/** TLS files that may be replaced while the server runs. A half-written replacement leaves the old ones in force. */
export class Certificates {
  readonly #paths: CertificatePaths;
  #credentials: TlsCredentials;
  #readAtMs = performance.now();

  constructor(paths: CertificatePaths) {
    this.#paths = paths;
    try {
      this.#credentials = this.#read();
      contextOf(this.#credentials);
    } catch (error) {
      throw new StartupError(`cannot use the TLS certificate ${paths.cert}: ${messageOf(error)}`);
    }
  }

  /** The same object for as long as the files stay the same. */
  current(): TlsCredentials {
    if (performance.now() - this.#readAtMs < REREAD_MS) return this.#credentials;
    this.#readAtMs = performance.now();
    try {
      const fresh = this.#read();
      const { ca, cert, key } = this.#credentials;
      if (fresh.ca !== ca || fresh.cert !== cert || fresh.key !== key) {
        contextOf(fresh);
        this.#credentials = fresh;
      }
    } catch {
      // The next look will find the rotation complete.
    }
    return this.#credentials;
  }

  #read(): TlsCredentials {
    const { ca, cert, key } = this.#paths;
    return { ca: ca && readFileSync(ca, 'utf8'), cert: readFileSync(cert, 'utf8'), key: readFileSync(key, 'utf8') };
  }
}

const contexts = new WeakMap<TlsCredentials, SecureContext>();

export function contextOf(credentials: TlsCredentials): SecureContext {
  let context = contexts.get(credentials);
  if (!context) {
    context = createSecureContext(credentials);
    contexts.set(credentials, context);
  }
  return context;
}
