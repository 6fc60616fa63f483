/** What a server may use of its machine. Defaults for workers and caches follow from it. */
export interface MachineLimits {
  readonly cores: number;
  /** Absent when nothing limits the process. */
  readonly memoryBytes?: number;
}

export const ONE_CORE: MachineLimits = { cores: 1 };

/** That share of the memory limit, or `otherwise` without one. */
export function shareOfMemory({ memoryBytes }: MachineLimits, share: number, otherwise: number): number {
  return memoryBytes === undefined ? otherwise : Math.floor(memoryBytes * share);
}
