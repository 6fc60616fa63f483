import { messageOf } from '../host/failure.ts';
import {
  FLASH_CALL_TIMEOUT_MS,
  type FlashPage,
  type FlashRefusal,
  type FlashService,
} from '../protocol/flash-service.ts';
import type { RpcClient } from '../rpc/client.ts';
import { Refusal, type RequestOf } from '../rpc/rpc.ts';
import { SqlError } from '../types/sql-error.ts';

/** Any failure as a refusal. One that names no store yet is blamed on the one at `address`. */
export function asFlashRefusal(error: unknown, address: string): Refusal<FlashRefusal> {
  if (error instanceof Refusal && ['sql', 'not-served'].includes(error.reason.kind)) return error;
  if (error instanceof SqlError) return new Refusal({ kind: 'sql', code: error.code, message: error.message });
  return new Refusal({ kind: 'not-served', address, message: messageOf(error) });
}

/** The next page that one store has for one consumer of an exchange. It may have no rows. */
export function pullPage(
  rpc: RpcClient<FlashService>,
  address: string,
  request: RequestOf<FlashService['pullRows']>,
): Promise<FlashPage> {
  return rpc.call(address, 'pullRows', request, FLASH_CALL_TIMEOUT_MS).catch((error) => {
    throw asFlashRefusal(error, address);
  });
}

/** Pulls until the last page. */
export async function* pagesOf(next: () => Promise<FlashPage>): AsyncGenerator<FlashPage> {
  for (let done = false; !done; ) {
    const page = await next();
    done = page.done;
    yield page;
  }
}
