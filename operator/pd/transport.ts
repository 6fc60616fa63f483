import http from 'node:http';
import https from 'node:https';
import { isIPv6 } from 'node:net';
import { createSecureContext, type SecureContext, type SecureContextOptions } from 'node:tls';
import { LRUCache } from 'lru-cache';
import { traced } from '../../components/lib/host/tracing.ts';
import { requestJson } from '../http.ts';
import { digest } from '../resources/context.ts';
import { PORTS } from '../resources/names.ts';
import type { PdTransport } from './client.ts';

const READ_TIMEOUT_MS = 3000;

/** A leader transfer answers only when it is done. */
const WRITE_TIMEOUT_MS = 15_000;

/** One connection a member, kept for the length of a pass: hundreds of idle TLS sockets would cost real memory. */
const POOL = { keepAlive: true, maxSockets: 1, timeout: 1500 };

/** Making a context costs milliseconds, and native memory that the collector is in no hurry to free. */
const CONTEXTS = { max: 1024, ttl: 600_000 };

/** Dials pods by address. Name lookups run on a small thread pool, where one cluster's would delay the others'. */
export function createPdTransport(): PdTransport {
  const plain = new http.Agent(POOL);
  const secure = new https.Agent({ ...POOL, maxCachedSessions: 0 });
  const contexts = new LRUCache<string, SecureContext, SecureContextOptions>({
    ...CONTEXTS,
    memoMethod: (_digest, _stale, { context }) => createSecureContext(context),
  });
  return ({ ip, host, tls }, { method, path, body }) => {
    const url = new URL(
      `${tls ? 'https' : 'http'}://${isIPv6(ip) ? `[${ip}]` : ip}:${PORTS.pd.server}/pd/api/v1${path}`,
    );
    const secureContext = tls && contexts.memo(digest(tls), { context: tls });
    const options = { method, agent: tls ? secure : plain, ...(tls && { ...tls, secureContext, servername: host }) };
    const send = () => requestJson(url, options, body, method === 'GET' ? READ_TIMEOUT_MS : WRITE_TIMEOUT_MS);
    return traced(`pd ${method}`, send, { 'server.address': host, 'url.path': url.pathname });
  };
}
