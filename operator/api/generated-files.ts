import { stringify } from 'yaml';
import { chartValuesSchema, customResourceDefinitions } from './crd.ts';

/** The checked-in files that derive from the schemas, by their path in the repository. */
export function generatedFiles(): Record<string, string> {
  const files: Record<string, string> = {
    'charts/tideline-cluster/values.schema.json': `${JSON.stringify(chartValuesSchema(), undefined, 2)}\n`,
  };
  for (const [plural, definition] of Object.entries(customResourceDefinitions())) {
    const yaml = stringify(definition, { aliasDuplicateObjects: false, lineWidth: 0, version: '1.1' });
    const text = `# Generated from operator/api by \`npm run generate\`. Do not edit.\n${yaml}`;
    files[`crds/${plural}.yaml`] = text;
    // Helm installs definitions only from inside a chart.
    files[`charts/tideline-operator/crds/${plural}.yaml`] = text;
  }
  return files;
}
