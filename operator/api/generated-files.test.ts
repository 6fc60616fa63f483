import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { customResourceDefinitions } from './crd.ts';
import { generatedFiles } from './generated-files.ts';

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');

test.for(Object.entries(generatedFiles()))('%s is what `npm run generate` writes', ([path, text]) => {
  expect(read(path)).toBe(text);
});

test.for(Object.entries(customResourceDefinitions()))('every field of %s is described', ([, definition]) => {
  const undescribed = (schema, path) =>
    Object.entries(schema.items?.properties ?? schema.properties ?? {}).flatMap(([name, field]) => [
      ...(field.description ? [] : [`${path}.${name}`]),
      ...undescribed(field, `${path}.${name}`),
    ]);
  const { spec } = definition.spec.versions[0].schema.openAPIV3Schema.properties;
  expect(undescribed(spec, 'spec')).toEqual([]);
});

test.for(['tideline-operator', 'tideline-cluster'])("the chart %s has the package's version", (chart) => {
  expect(parse(read(`charts/${chart}/Chart.yaml`)).appVersion).toBe(JSON.parse(read('package.json')).version);
});
