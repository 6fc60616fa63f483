import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { generatedFiles } from '../../monitoring/generated-files.ts';
import { RULES } from './prometheus.fixture.ts';

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');

test.for(Object.entries(generatedFiles()))('%s is what `npm run generate` writes', ([path, text]) => {
  expect(read(path)).toBe(text);
});

test('every alert has a runbook entry, and a test in which it fires', () => {
  const alerts = parse(readFileSync(RULES, 'utf8')).groups.flatMap(({ rules }) => rules.map(({ alert }) => alert));
  const cases = parse(read('e2e/monitoring/alerts.promtool.yaml')).tests.flatMap((each) => each.alert_rule_test);
  const fired = cases.filter((each) => each.exp_alerts).map(({ alertname }) => alertname);
  expect(read('docs/alerts.md').match(/(?<=^## ).*/gm)).toEqual(alerts);
  expect(new Set(fired)).toEqual(new Set(alerts));
});
