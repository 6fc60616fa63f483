/** What a server may use of its machine. Defaults for workers and caches follow from it. */
export interface MachineLimits {
  readonly cores: number;
  /** Absent when nothing limits the process. */
  readonly memoryBytes?: number;
}

/** Code, young objects and garbage, in a busy server. */
const RUNTIME_BYTES = 256 << 20;
const WORKER_BYTES = 512 << 20;
const MAX_WORKERS = 8;

export const ONE_CORE: MachineLimits = { cores: 1 };

/** That share of what the memory limit leaves beside the runtime, or `otherwise` without a limit. */
export function shareOfMemory({ memoryBytes }: MachineLimits, share: number, otherwise: number): number {
  if (memoryBytes === undefined) return otherwise;
  return Math.floor(Math.max(memoryBytes - RUNTIME_BYTES, memoryBytes / 4) * share);
}

/** One for each core, as far as memory allows. */
export function workersFitting({ cores, memoryBytes = Number.POSITIVE_INFINITY }: MachineLimits): number {
  return Math.max(Math.min(cores, Math.floor(memoryBytes / WORKER_BYTES), MAX_WORKERS), 1);
}
