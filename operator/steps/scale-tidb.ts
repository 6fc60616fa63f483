import { type Outcome, progress, resize } from './outcome.ts';
import type { Group, View } from './view.ts';

/** TiDB holds no data. A pod that is told to stop leaves the Service, then drains its connections by itself. */
export function scaleTidb(_view: View, { statefulSet, replicas, target }: Group): Outcome | undefined {
  if (!statefulSet || replicas === target) return undefined;
  const reason = replicas < target ? 'ScalingOut' : 'ScalingIn';
  return progress(reason, `Scaling ${statefulSet.metadata.name} to ${target}`, resize(statefulSet, target));
}
