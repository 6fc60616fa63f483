/** The CustomResourceDefinitions, derived from the schemas. */
import { z } from 'zod';
import { KINDS, type Kind } from '../kubernetes/objects.ts';
import {
  backupSchema,
  MAX_SCHEDULE_NAME_LENGTH,
  MAX_TASK_NAME_LENGTH,
  restoreSchema,
  scheduleSchema,
  scheduleStatusSchema,
  taskStatusSchema,
} from './backup.ts';
import { GROUP, VERSION } from './cluster.ts';
import { rules } from './fields.ts';
import { specSchema } from './spec.ts';
import { statusSchema } from './status.ts';

type JsonSchema = Record<string, unknown>;

const PRESERVE = 'x-kubernetes-preserve-unknown-fields';

/** Rewrites a JSON Schema into the subset that Kubernetes calls structural. */
function structural(schema: JsonSchema): JsonSchema {
  const { anyOf: _union, propertyNames: _keys, properties, additionalProperties, items, ...node } = schema;
  if (node.maximum === Number.MAX_SAFE_INTEGER) delete node.maximum;
  if (node.minimum === Number.MIN_SAFE_INTEGER) delete node.minimum;
  if (node[PRESERVE]) delete node.nullable;
  if (items) node.items = structural(items as JsonSchema);

  const fields = Object.entries((properties ?? {}) as Record<string, JsonSchema>);
  if (fields.length > 0) {
    node.properties = Object.fromEntries(fields.map(([name, field]) => [name, structural(field)]));
  } else if (additionalProperties) {
    const values = additionalProperties as JsonSchema;
    if (values.type) node.additionalProperties = structural(values);
    else node[PRESERVE] = true;
  }
  return node;
}

function openApi(schema: z.ZodType): JsonSchema {
  return structural(z.toJSONSchema(schema, { target: 'openapi-3.0', io: 'input' }));
}

function printerColumns(): object[] {
  const condition = (type: string, field: string) => `.status.conditions[?(@.type=="${type}")].${field}`;
  const counts = (name: string) => [
    { name, type: 'integer', jsonPath: `.status.${name.toLowerCase()}.statefulSet.readyReplicas` },
    { name: `${name}-Wanted`, type: 'integer', jsonPath: `.spec.${name.toLowerCase()}.replicas` },
  ];
  return [
    { name: 'Ready', type: 'string', jsonPath: condition('Ready', 'status') },
    ...['PD', 'TiKV', 'TiDB'].flatMap(counts),
    { name: 'Activity', type: 'string', jsonPath: condition('Progressing', 'reason') },
    { name: 'Image', type: 'string', priority: 1, jsonPath: '.status.tikv.image' },
    { name: 'Storage', type: 'string', priority: 1, jsonPath: '.spec.tikv.requests.storage' },
    { name: 'Status', type: 'string', priority: 1, jsonPath: condition('Progressing', 'message') },
  ];
}

/** The schema of the cluster chart's values, which are a spec. Helm adds `global` to every chart's values. */
export function chartValuesSchema(): object {
  const override = ({ jsonSchema }: { jsonSchema: JsonSchema }) => {
    for (const key of Object.keys(jsonSchema)) if (key.startsWith('x-kubernetes-')) delete jsonSchema[key];
  };
  return z.toJSONSchema(specSchema.extend({ global: z.looseObject({}).optional() }), { io: 'input', override });
}

interface Resource {
  readonly kind: Kind;
  readonly shortName: string;
  readonly description: string;
  readonly maxNameLength: number;
  readonly spec: JsonSchema;
  readonly status: z.ZodType;
  readonly columns: readonly object[];
  readonly scale?: object;
}

function definitionOf({ kind, shortName, description, maxNameLength, spec, status, columns, scale }: Resource): object {
  const { plural } = KINDS[kind];
  const openAPIV3Schema = {
    type: 'object',
    description,
    required: ['spec'],
    properties: { spec, status: openApi(status) },
    ...rules({
      rule: `self.metadata.name.matches('^[a-z]([-a-z0-9]{0,${maxNameLength - 2}}[a-z0-9])?$')`,
      message: `the name must be at most ${maxNameLength} lower-case letters, digits and hyphens, starting with a letter`,
    }),
  };
  const version = {
    name: VERSION,
    served: true,
    storage: true,
    subresources: { status: {}, scale },
    additionalPrinterColumns: [...columns, { name: 'Age', type: 'date', jsonPath: '.metadata.creationTimestamp' }],
    schema: { openAPIV3Schema },
  };
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${plural}.${GROUP}` },
    spec: {
      group: GROUP,
      scope: 'Namespaced',
      names: { kind, plural, singular: kind.toLowerCase(), shortNames: [shortName] },
      versions: [version],
    },
  };
}

function clusterResource(): Resource {
  // A missing required field stops CEL rules from running, and with them the refusal of `cluster` by name.
  // So a rule asks for pd and tikv instead.
  const { required: _askedByRule, ...spec } = openApi(specSchema);
  return {
    kind: 'TidbCluster',
    shortName: 'tc',
    description: 'A Tideline cluster: PD, TiKV, TiFlash and TiDB.',
    maxNameLength: 40,
    spec,
    status: statusSchema,
    columns: printerColumns(),
    scale: {
      specReplicasPath: '.spec.tidb.replicas',
      statusReplicasPath: '.status.tidb.statefulSet.replicas',
      labelSelectorPath: '.status.tidb.selector',
    },
  };
}

function backupResources(): Resource[] {
  const message = { name: 'Message', type: 'string', jsonPath: '.status.message' };
  const task = {
    maxNameLength: MAX_TASK_NAME_LENGTH,
    status: taskStatusSchema,
    columns: [
      { name: 'Cluster', type: 'string', jsonPath: '.spec.cluster' },
      { name: 'Phase', type: 'string', jsonPath: '.status.phase' },
      { name: 'Bytes', type: 'integer', jsonPath: '.status.bytes' },
      { name: 'Path', type: 'string', priority: 1, jsonPath: '.status.path' },
      message,
    ],
  };
  return [
    { ...task, kind: 'Backup', shortName: 'bk', description: 'One backup of a cluster.', spec: openApi(backupSchema) },
    {
      ...task,
      kind: 'Restore',
      shortName: 'rt',
      description: 'Loads a backup into a cluster.',
      spec: openApi(restoreSchema),
    },
    {
      kind: 'BackupSchedule',
      shortName: 'bks',
      description: 'Makes Backups at set times, and deletes old ones.',
      maxNameLength: MAX_SCHEDULE_NAME_LENGTH,
      spec: openApi(scheduleSchema),
      status: scheduleStatusSchema,
      columns: [
        { name: 'Schedule', type: 'string', jsonPath: '.spec.schedule' },
        { name: 'Last-Complete', type: 'date', jsonPath: '.status.lastCompleteTime' },
        message,
      ],
    },
  ];
}

/** By the plural of each kind. */
export function customResourceDefinitions(): Record<string, object> {
  const resources = [clusterResource(), ...backupResources()];
  return Object.fromEntries(resources.map((resource) => [KINDS[resource.kind].plural, definitionOf(resource)]));
}
