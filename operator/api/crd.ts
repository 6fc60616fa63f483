/** The CustomResourceDefinition, derived from the schema. */
import { z } from 'zod';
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
    { name: 'Age', type: 'date', jsonPath: '.metadata.creationTimestamp' },
  ];
}

/** The schema of the cluster chart's values, which are a spec. Helm adds `global` to every chart's values. */
export function chartValuesSchema(): object {
  const override = ({ jsonSchema }: { jsonSchema: JsonSchema }) => {
    for (const key of Object.keys(jsonSchema)) if (key.startsWith('x-kubernetes-')) delete jsonSchema[key];
  };
  return z.toJSONSchema(specSchema.extend({ global: z.looseObject({}).optional() }), { io: 'input', override });
}

export function customResourceDefinition(): object {
  // A missing required field stops CEL rules from running, and with them the refusal of `cluster` by name.
  // So a rule asks for pd and tikv instead.
  const { required: _askedByRule, ...spec } = openApi(specSchema);
  const openAPIV3Schema = {
    type: 'object',
    description: 'A Tideline cluster: PD, TiKV, TiFlash and TiDB.',
    required: ['spec'],
    properties: { spec, status: openApi(statusSchema) },
    ...rules({
      rule: "self.metadata.name.matches('^[a-z]([-a-z0-9]{0,38}[a-z0-9])?$')",
      message: 'the name must be at most 40 lower-case letters, digits and hyphens, starting with a letter',
    }),
  };
  const scale = {
    specReplicasPath: '.spec.tidb.replicas',
    statusReplicasPath: '.status.tidb.statefulSet.replicas',
    labelSelectorPath: '.status.tidb.selector',
  };
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `tidbclusters.${GROUP}` },
    spec: {
      group: GROUP,
      scope: 'Namespaced',
      names: { kind: 'TidbCluster', plural: 'tidbclusters', singular: 'tidbcluster', shortNames: ['tc'] },
      versions: [
        {
          name: VERSION,
          served: true,
          storage: true,
          subresources: { status: {}, scale },
          additionalPrinterColumns: printerColumns(),
          schema: { openAPIV3Schema },
        },
      ],
    },
  };
}
