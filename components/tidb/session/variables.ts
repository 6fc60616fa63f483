/** The values of system variables. Global ones are catalog objects, so they are the same on every server. */
import type { BuildOptions } from '../../lib/expression/build.ts';
import type { Charset } from '../../lib/types/charset.ts';
import { getCharset } from '../../lib/types/charset.ts';
import type { Collation } from '../../lib/types/collation.ts';
import type { SqlMode } from '../../lib/types/sql-mode.ts';
import { parseSqlMode } from '../../lib/types/sql-mode.ts';
import type { TimeZone } from '../../lib/types/time-zone.ts';
import { getTimeZone } from '../../lib/types/time-zone.ts';
import type { Stride } from '../catalog/auto-id.ts';
import type { CatalogEditor } from '../catalog/catalog-store.ts';
import type { Schema } from '../catalog/schema.ts';
import type { VariableScope } from '../parser/ast/query.ts';
import type { Dialect } from '../parser/lexer.ts';
import { dialectOf } from '../parser/lexer.ts';
import { wrongVariableKind } from './errors.ts';
import type { Session } from './session.ts';
import { VARIABLES, variableNamed } from './variable-definitions.ts';
import type { VariableDefinition, VariableValue } from './variable-kinds.ts';

export function globalValue(schema: Schema, name: string): VariableValue {
  const setting = schema.all('setting').find((candidate) => candidate.name === name);
  return setting ? setting.value : variableNamed(name).definition.initial;
}

export function setGlobalValue(editor: CatalogEditor, name: string, value: VariableValue): void {
  const id = editor.schema.all('setting').find((setting) => setting.name === name)?.id ?? editor.newId();
  editor.put({ kind: 'setting', id, name, value });
}

/** As SHOW VARIABLES prints it. */
export function formatVariable({ isSwitch }: VariableDefinition, value: VariableValue): string {
  if (isSwitch) return value ? 'ON' : 'OFF';
  return String(value ?? '');
}

/** What statements need of the variables, parsed once rather than at each use. */
export interface Settings {
  readonly autocommit: boolean;
  readonly sqlMode: SqlMode;
  readonly dialect: Dialect;
  readonly timeZone: TimeZone;
  readonly clientCharset: Charset;
  readonly resultsCharset: string | undefined;
  readonly buildOptions: Required<BuildOptions>;
  readonly disabledRules: ReadonlySet<string>;
  readonly readEngines: string;
  readonly stride: Stride;
}

export class SessionVariables {
  /** Those that differ from their definition's initial value. */
  readonly #values = new Map<string, VariableValue>();
  #settings: Settings | undefined;

  constructor(schema: Schema) {
    for (const { name, value } of schema.all('setting')) this.#values.set(name, value);
  }

  get settings(): Settings {
    this.#settings ??= this.#parseSettings();
    return this.#settings;
  }

  get(name: string): VariableValue {
    const value = this.#values.get(name);
    return value === undefined ? (VARIABLES.get(name) ?? variableNamed(name).definition).initial : value;
  }

  number(name: string): number {
    return Number(this.get(name));
  }

  text(name: string): string {
    return String(this.get(name));
  }

  isOn(name: string): boolean {
    return this.get(name) === 1;
  }

  set(name: string, value: VariableValue): void {
    if (this.get(name) === value) return;
    this.#values.set(name, value);
    this.#settings = undefined;
  }

  /** SET NAMES. */
  setNames({ name, charset }: Collation): void {
    for (const side of ['client', 'connection', 'results']) this.set(`character_set_${side}`, charset.name);
    this.set('collation_connection', name);
  }

  #parseSettings(): Settings {
    const sqlMode = parseSqlMode(this.text('sql_mode'));
    const results = this.get('character_set_results');
    const increment = BigInt(this.number('auto_increment_increment'));
    const offset = BigInt(this.number('auto_increment_offset'));
    return {
      autocommit: this.isOn('autocommit'),
      sqlMode,
      dialect: dialectOf(sqlMode),
      timeZone: getTimeZone(this.text('time_zone')),
      clientCharset: getCharset(this.text('character_set_client')),
      resultsCharset: results === null || results === 'binary' ? undefined : String(results),
      buildOptions: { collation: this.text('collation_connection'), sqlMode },
      disabledRules: new Set(this.text('tidb_opt_disabled_rules').split(',').filter(Boolean)),
      readEngines: this.text('tidb_isolation_read_engines'),
      stride: { increment, offset: offset > increment ? 1n : offset },
    };
  }
}

/** The value of `@@name`. */
export function readVariable(session: Session, written: string, scope: VariableScope | undefined): VariableValue {
  const { name, definition } = variableNamed(written);
  if (scope && definition.scope !== 'both' && definition.scope !== scope) {
    throw wrongVariableKind(name, definition.scope.toUpperCase());
  }
  if (definition.compute) return definition.compute(session);
  const isGlobal = scope === 'global' || definition.scope === 'global';
  return isGlobal ? globalValue(session.instance.catalog.current, name) : session.variables.get(name);
}
