import http from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';

export interface JsonResponse {
  readonly status: number;
  /** Parsed if it is JSON, and otherwise the text. */
  readonly body: unknown;
}

/** One request, which fails if it is not answered in full within the time. */
export async function requestJson(
  url: URL,
  options: https.RequestOptions,
  body: object | undefined,
  timeoutMs: number,
): Promise<JsonResponse> {
  const headers = {
    accept: 'application/json',
    ...(body && { 'content-type': 'application/json' }),
    ...options.headers,
  };
  const payload = body && JSON.stringify(body);
  const request = (url.protocol === 'https:' ? https : http).request(url, { ...options, headers });
  // Node does not chunk the body of a DELETE, so without a length the server would not see it.
  if (payload) request.setHeader('content-length', Buffer.byteLength(payload));

  const answer = Promise.withResolvers<JsonResponse>();
  const timer = setTimeout(() => {
    answer.reject(new Error(`${url.host} did not answer within ${timeoutMs} ms`));
    request.destroy();
  }, timeoutMs);
  request.on('error', answer.reject).on('response', (response) => {
    text(response).then(
      (content) => answer.resolve({ status: response.statusCode ?? 0, body: decode(content) }),
      answer.reject,
    );
  });
  request.end(payload);
  return answer.promise.finally(() => clearTimeout(timer));
}

function decode(content: string): unknown {
  try {
    return JSON.parse(content);
  } catch {
    return content;
  }
}
