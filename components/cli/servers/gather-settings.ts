import { readFileSync } from 'node:fs';
import { parse, TomlError } from 'smol-toml';
import { messageOf, StartupError } from '../../lib/host/failure.ts';
import { flattenSettings } from '../../lib/host/setting-text.ts';
import { Settings } from '../../lib/host/settings.ts';
import { LABELS_KEY } from './roles.ts';

export interface SettingSources {
  readonly configFile: string | undefined;
  /** Each `KEY=VALUE`. */
  readonly assignments: readonly string[];
  readonly flags: readonly { readonly name: string; readonly key: string; readonly value: string }[];
}

/** A flag wins over `--set`, and `--set` over the file. */
export function gatherSettings({ configFile, assignments, flags }: SettingSources): Settings {
  const values = configFile === undefined ? {} : flattenSettings(readToml(configFile));
  const flagNames: Record<string, string> = {};
  for (const assignment of assignments) {
    const [key, text] = splitAssignment(assignment, '--set');
    Object.assign(values, flattenSettings({ [key]: parseValue(key, text) }));
  }
  for (const { name, key, value } of flags) {
    const labels = key === LABELS_KEY ? value.split(',').map((label) => splitAssignment(label, name)) : undefined;
    for (const [fullKey, text] of labels?.map(([label, text]) => [`${key}.${label}`, text]) ?? [[key, value]]) {
      values[fullKey] = text;
      flagNames[fullKey] = name;
    }
  }
  return new Settings(values, flagNames);
}

function splitAssignment(assignment: string, flag: string): [key: string, value: string] {
  const [, key, value] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
  if (!key) throw new StartupError(`${flag} takes KEY=VALUE, not "${assignment}"`);
  return [key.trim(), value.trim()];
}

/** As TOML, except that a string needs no quotes. A label is always one. */
function parseValue(key: string, text: string): unknown {
  try {
    const { value } = parse(`value = ${text}`);
    return key.startsWith(`${LABELS_KEY}.`) && typeof value !== 'string' ? text : value;
  } catch {
    return text;
  }
}

function readToml(path: string): object {
  try {
    const bytes = readFileSync(path);
    const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
    return parse(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch (error) {
    const place = error instanceof TomlError ? `${path}, line ${error.line}` : path;
    throw new StartupError(`cannot read the config file ${place}: ${messageOf(error).split('\n')[0]}`);
  }
}
