/** The functions that wait for time to pass or for the cluster, which compiled expressions cannot do. */

import { toText } from '../../lib/codec/bytes.ts';
import { wrongArgumentCount } from '../../lib/expression/errors.ts';
import { converter } from '../../lib/types/convert.ts';
import type { Datum, TypedDatum } from '../../lib/types/datum.ts';
import type { FieldType } from '../../lib/types/field-type.ts';
import { BIGINT, DOUBLE, varcharType } from '../../lib/types/type-constructors.ts';
import { pause } from '../background.ts';
import { incorrectArguments } from './errors.ts';
import type { Execution } from './execution.ts';
import type { Session } from './session.ts';

interface WaitingFunction {
  readonly parameters: readonly FieldType[];
  call(session: Session, args: readonly Datum[]): Promise<Datum>;
}

const NAME = varcharType(64);
const LONGEST_TIMER_MS = 2 ** 31 - 1;

const lockName = (value: Datum): string => toText(String(value ?? ''));

const FUNCTIONS: Readonly<Record<string, WaitingFunction>> = {
  sleep: {
    parameters: [DOUBLE],
    async call({ instance, signal }, [seconds]) {
      if (seconds === null || Number(seconds) < 0) throw incorrectArguments('sleep');
      await pause(instance.host.clock, Math.min(Number(seconds) * 1000, LONGEST_TIMER_MS), signal);
      signal.throwIfAborted();
      return 0;
    },
  },
  get_lock: {
    parameters: [NAME, DOUBLE],
    async call({ namedLocks, signal, login }, [name, seconds]) {
      const timeoutMs = Number(seconds) < 0 ? Number.POSITIVE_INFINITY : Number(seconds) * 1000;
      return Number(await namedLocks.acquire(lockName(name), timeoutMs, signal, () => login.client.disconnect()));
    },
  },
  release_lock: {
    parameters: [NAME],
    async call({ namedLocks }, [name]) {
      if (await namedLocks.release(lockName(name))) return 1;
      return (await namedLocks.holderOf(lockName(name))) === undefined ? null : 0;
    },
  },
  release_all_locks: { parameters: [], call: ({ namedLocks }) => namedLocks.releaseAll() },
  is_free_lock: {
    parameters: [NAME],
    call: async ({ namedLocks }, [name]) => Number((await namedLocks.holderOf(lockName(name))) === undefined),
  },
  is_used_lock: {
    parameters: [NAME],
    call: async ({ namedLocks }, [name]) => (await namedLocks.holderOf(lockName(name))) ?? null,
  },
};

export function waitingFunctionType(name: string, argumentCount: number): FieldType | undefined {
  if (!Object.hasOwn(FUNCTIONS, name)) return undefined;
  if (FUNCTIONS[name].parameters.length !== argumentCount) throw wrongArgumentCount(name);
  return BIGINT;
}

export function callWaitingFunction(
  { session, context }: Execution,
  name: string,
  args: readonly TypedDatum[],
): Promise<Datum> {
  const { parameters, call } = FUNCTIONS[name];
  return call(
    session,
    args.map(({ type, value }, at) => (value === null ? null : converter(type, parameters[at])(value, context))),
  );
}
