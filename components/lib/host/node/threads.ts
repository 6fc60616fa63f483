/** Worker threads, and calls between them and the main thread. */
import { extname } from 'node:path';
import { type MessagePort, parentPort, Worker, type WorkerOptions } from 'node:worker_threads';
import { type BirpcReturn, createBirpc } from 'birpc';

export type Remote<Service extends object> = BirpcReturn<Service, object>;

export interface Thread<Service extends object> {
  readonly remote: Remote<Service>;
  /** Settles with the cause once the thread is gone. Its calls then reject. */
  readonly ended: Promise<Error>;
  terminate(): Promise<void>;
}

function connect<Service extends object>(port: MessagePort | Worker, own: object): Remote<Service> {
  return createBirpc<Service, object>(own, {
    post: (message) => port.postMessage(message),
    on: (listener) => port.on('message', listener),
    timeout: -1,
  });
}

/** Runs the module `name`, which lies beside `neighbourUrl`: TypeScript in a checkout, JavaScript in a package. */
export function startThread<Service extends object>(
  neighbourUrl: string,
  name: string,
  options: WorkerOptions,
  own: object = {},
): Thread<Service> {
  const worker = new Worker(new URL(`./${name}${extname(neighbourUrl)}`, neighbourUrl), options);
  const remote = connect<Service>(worker, own);
  const ended = new Promise<Error>((resolve) => {
    worker.on('error', resolve);
    worker.on('exit', (code) => resolve(new Error(`a worker thread ended with status ${code}`)));
  });
  void ended.then((cause) => remote.$close(cause));
  return { remote, ended, terminate: async () => void (await worker.terminate()) };
}

/** For a worker thread: answers the main thread's calls, and returns the way to call it. */
export function joinMainThread<Service extends object>(own: object): Remote<Service> {
  if (!parentPort) throw new Error('this module runs only as a worker thread');
  return connect(parentPort, own);
}
