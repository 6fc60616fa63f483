import { availableParallelism, cpus, totalmem } from 'node:os';
import type { MachineLimits } from '../limits.ts';

/** Those of the container. Without a CPU limit the machine is taken to be shared, and half of its cores count. */
export function processLimits(): MachineLimits {
  const [allowed, present] = [availableParallelism(), cpus().length];
  const constrainedBytes = process.constrainedMemory();
  return {
    cores: allowed < present ? allowed : Math.ceil(allowed / 2),
    memoryBytes: constrainedBytes > 0 && constrainedBytes < totalmem() ? constrainedBytes : undefined,
  };
}
