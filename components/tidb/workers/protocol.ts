/** What the threads of one TiDB tell each other. */
import type { LogConfig } from '../../lib/host/node/server-host.ts';
import type { Counter, IdSource } from '../catalog/auto-id.ts';
import type { TidbConfig } from '../config.ts';
import type { Activity } from '../observe/activity.ts';

export interface WorkerSetup {
  readonly place: number;
  readonly config: TidbConfig;
  readonly log: LogConfig;
  readonly connectionCount: Int32Array;
}

export interface WorkerService {
  start(): Promise<void>;
  end(how: 'stop' | 'halt'): Promise<void>;
  activity(part: keyof Activity): readonly unknown[];
  metrics(): Promise<object[]>;
}

/** An error loses its class and its fields between threads, so it travels as a value. */
export type Outcome = { readonly value: unknown } | { readonly code: number; readonly message: string };

export interface MainService {
  activity(part: keyof Activity): Promise<unknown[]>;
  count(counter: Counter, method: keyof IdSource, args: unknown[]): Promise<Outcome>;
}
