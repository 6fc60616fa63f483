/** The kinds of system variable, and what each accepts. */

import { sameName } from '../../lib/schema/table-info.ts';
import { notSupported } from '../../lib/types/sql-error.ts';
import { wrongVariableType, wrongVariableValue } from './errors.ts';
import type { Session } from './session.ts';

export type VariableValue = string | number | null;

export interface VariableDefinition {
  readonly scope: 'both' | 'global' | 'session';
  readonly initial: VariableValue;
  /** It is 0 or 1, and SHOW VARIABLES prints OFF or ON. */
  readonly isSwitch?: boolean;
  /** The value in its canonical form. Absent when the variable is read-only. */
  parse?(value: VariableValue, name: string): VariableValue;
  /** For a value that the server works out rather than stores. */
  compute?(session: Session): VariableValue;
}

const SWITCH_VALUES = new Map(Object.entries({ 0: 0, 1: 1, OFF: 0, ON: 1, FALSE: 0, TRUE: 1 }));
const DURATION = /^(?:(\d+)h)?(?:(\d+)m)?(?:(\d+(?:\.\d+)?)s)?$/;

function refuse(name: string, value: VariableValue): never {
  throw wrongVariableValue(name, value);
}

export function switchVariable(initial: 0 | 1): VariableDefinition {
  const parse = (value: VariableValue, name: string): number =>
    SWITCH_VALUES.get(String(value).toUpperCase()) ?? refuse(name, value);
  return { scope: 'both', initial, isSwitch: true, parse };
}

/** As in MySQL, a value outside the range becomes the nearest inside it. */
export function numberVariable(initial: number, min = 0, max = Number.MAX_SAFE_INTEGER): VariableDefinition {
  const parse = (value: VariableValue, name: string): number => {
    if (value === null || value === '' || Number.isNaN(Number(value))) throw wrongVariableType(name);
    return Math.min(Math.max(Math.trunc(Number(value)), min), max);
  };
  return { scope: 'both', initial, parse };
}

/** The first choice is the default. */
export function choiceVariable(...choices: string[]): VariableDefinition {
  return textVariable(choices[0], (text) => choices.find((choice) => sameName(choice, text)));
}

/** `canonical` throws, or returns nothing, for text that is not allowed. */
export function textVariable(initial: string, canonical: (text: string) => string | undefined): VariableDefinition {
  const parse = (value: VariableValue, name: string): string =>
    (value === null ? undefined : canonical(String(value))) ?? refuse(name, value);
  return { scope: 'both', initial, parse };
}

/** A Go duration such as `10m0s`. */
export function durationVariable(initial: string): VariableDefinition {
  return textVariable(initial, (text) => (DURATION.test(text) && /[1-9]/.test(text) ? text : undefined));
}

export function readOnlyVariable(initial: VariableValue): VariableDefinition {
  return { scope: 'global', initial };
}

export function computedVariable(
  scope: 'global' | 'session',
  compute: (session: Session) => VariableValue,
): VariableDefinition {
  return { scope, initial: null, compute };
}

/** Only its default is implemented. Setting it to that is accepted, and anything else is refused by name. */
export function fixed(definition: VariableDefinition): VariableDefinition {
  const parse = (value: VariableValue, name: string): VariableValue => {
    if (definition.parse?.(value, name) !== definition.initial) throw notSupported(`${name} = ${value}`);
    return definition.initial;
  };
  return { ...definition, parse };
}

export function scoped(scope: 'global' | 'session', definition: VariableDefinition): VariableDefinition {
  return { ...definition, scope };
}
