import { readFileSync } from 'node:fs';
import { request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { text } from 'node:stream/consumers';
import { formatAddress, parseAddress } from '../../lib/host/address.ts';
import { messageOf, StartupError } from '../../lib/host/failure.ts';

const TIMEOUT_MS = 15_000;

export interface PdApiOptions {
  readonly pd: string;
  readonly cacert?: string;
  readonly cert?: string;
  readonly key?: string;
}

export class PdApiError extends StartupError {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** PD's HTTP API. Every failure is a `StartupError`, which the command prints as one line. */
export class PdApi {
  readonly #options: PdApiOptions;

  constructor(options: PdApiOptions) {
    this.#options = options;
  }

  get<Answer>(route: string): Promise<Answer> {
    return this.call('GET', route);
  }

  async call<Answer = string>(method: string, route: string, body?: unknown): Promise<Answer> {
    const { status, answer } = await this.#send(method, route, body).catch((error) => {
      throw new StartupError(`cannot ask PD at ${this.#options.pd}: ${messageOf(error)}`);
    });
    if (status === 200) return answer as Answer;
    throw new PdApiError(status, typeof answer === 'string' ? answer : `PD answered ${status}`);
  }

  async #send(method: string, route: string, body: unknown): Promise<{ status: number; answer: unknown }> {
    const { pd, cacert, cert, key } = this.#options;
    const [ca, certificate, privateKey] = [cacert, cert, key].map((path) => path && readFileSync(path));
    const isSecure = pd.startsWith('https:') || ca !== undefined;
    const url = `${isSecure ? 'https' : 'http'}://${formatAddress(parseAddress(pd))}/pd/api/v1${route}`;
    const headers = body === undefined ? {} : { 'content-type': 'application/json' };
    const settings = {
      method,
      headers,
      ca,
      cert: certificate,
      key: privateKey,
      signal: AbortSignal.timeout(TIMEOUT_MS),
    };
    const [status, answer] = await new Promise<[number, Promise<string>]>((resolve, reject) => {
      (isSecure ? httpsRequest : httpRequest)(url, settings, (response) =>
        resolve([response.statusCode ?? 0, text(response)]),
      )
        .on('error', reject)
        .end(JSON.stringify(body));
    });
    return { status, answer: JSON.parse((await answer) || 'null') };
  }
}
