import { z } from 'zod';
import { isBelowEnd } from '../../lib/codec/bytes.ts';
import { flattenSettings } from '../../lib/host/setting-text.ts';
import { Settings } from '../../lib/host/settings.ts';
import { qualifyKey, readClusterConfig, showSection } from '../cluster/cluster-config.ts';
import type { PlacementRule } from '../cluster/placement.ts';
import { PdProblem } from '../errors.ts';
import { hexKey, showKey } from './keys.ts';
import type { ApiRouter, Call } from './router.ts';

const ruleBody = z
  .object({
    group_id: z.string().min(1),
    id: z.string().min(1),
    start_key: hexKey.default(''),
    end_key: hexKey.default(''),
    role: z.enum(['voter', 'learner']),
    count: z.int().min(1).max(9),
    label_constraints: z
      .array(
        z.object({
          key: z.string().min(1),
          op: z.enum(['in', 'notIn', 'exists', 'notExists']),
          values: z.array(z.string()).default([]),
        }),
      )
      .default([]),
    location_labels: z.array(z.string()).default([]),
    isolation_level: z.string().default(''),
  })
  .refine((rule) => isBelowEnd(rule.start_key, rule.end_key), { path: ['end_key'], error: 'must be above start_key' });

export function routeConfig(api: ApiRouter): void {
  api.get('/config', ({ reign: { policies } }) => ({
    schedule: showSection(policies.config, 'schedule'),
    replication: showSection(policies.config, 'replication'),
  }));
  api.post('/config', (call) => configure(call, ''));
  for (const [path, section] of [
    ['/config/schedule', 'schedule'],
    ['/config/replicate', 'replication'],
  ] as const) {
    api.get(path, ({ reign }) => showSection(reign.policies.config, section));
    api.post(path, (call) => configure(call, `${section}.`));
  }

  api.get('/config/rules', ({ reign }) => reign.policies.rules.map(viewRule));
  api.get('/config/rule/:group/:id', ({ reign, params }) => {
    const rule = reign.policies.rules.find(({ groupId, id }) => groupId === params.group && id === params.id);
    if (!rule) throw new PdProblem('not-found', `rule ${params.group}/${params.id} not found`);
    return viewRule(rule);
  });
  api.post('/config/rule', async ({ reign, body }) => {
    const given = body(ruleBody);
    await reign.policies.setRule(given.group_id, given.id, {
      groupId: given.group_id,
      id: given.id,
      start: given.start_key,
      end: given.end_key,
      role: given.role,
      count: given.count,
      constraints: given.label_constraints,
      locationLabels: given.location_labels,
      isolationLevel: given.isolation_level,
    });
    return 'Update rule successfully.';
  });
  api.delete('/config/rule/:group/:id', async ({ reign, params }) => {
    await reign.policies.setRule(params.group, params.id, undefined);
    return 'Delete rule successfully.';
  });
}

/** All of the keys change, or none. */
async function configure({ reign, body }: Call, section: string): Promise<string> {
  const given = Object.entries(flattenSettings(body(z.record(z.string(), z.unknown())), section));
  const settings = new Settings(Object.fromEntries(given.map(([key, value]) => [qualifyKey(key), value])));
  const changes = readClusterConfig(settings);
  const [unknown] = settings.unreadKeys;
  if (unknown) throw new PdProblem('invalid', `config item ${unknown} not found`);
  await reign.policies.configure(changes);
  return 'The config is updated.';
}

function viewRule(rule: PlacementRule): z.input<typeof ruleBody> {
  return {
    group_id: rule.groupId,
    id: rule.id,
    start_key: showKey(rule.start),
    end_key: showKey(rule.end),
    role: rule.role,
    count: rule.count,
    label_constraints: rule.constraints.map((constraint) => ({ ...constraint, values: [...constraint.values] })),
    location_labels: [...rule.locationLabels],
    isolation_level: rule.isolationLevel,
  };
}
