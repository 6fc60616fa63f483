import { stringify } from 'yaml';
import { chartValuesSchema, customResourceDefinition } from './crd.ts';

/** The checked-in files that derive from the schema, by their path in the repository. */
export function generatedFiles(): Record<string, string> {
  const yaml = stringify(customResourceDefinition(), { aliasDuplicateObjects: false, lineWidth: 0, version: '1.1' });
  const crd = `# Generated from operator/api by \`node operator/api/generate.ts\`. Do not edit.\n${yaml}`;
  return {
    'crds/tidbclusters.yaml': crd,
    // Helm installs definitions only from inside a chart.
    'charts/tideline-operator/crds/tidbclusters.yaml': crd,
    'charts/tideline-cluster/values.schema.json': `${JSON.stringify(chartValuesSchema(), undefined, 2)}\n`,
  };
}
