import { findByName } from '../../lib/schema/table-info.ts';
import type { SqlError } from '../../lib/types/sql-error.ts';
import { identifierTooLong } from './errors.ts';

const MAX_NAME_LENGTH = 64;

/** `wrong` makes the error for a name that is empty or ends in a space. */
export function checkName(name: string, wrong: (name: string) => SqlError): void {
  if ([...name].length > MAX_NAME_LENGTH) throw identifierTooLong(name);
  if (name === '' || name.endsWith(' ') || name.includes('\0')) throw wrong(name);
}

/** `base`, or else the first of `base_2`, `base_3`, ... that is free. */
export function freeName(base: string, taken: readonly { readonly name: string }[]): string {
  let name = base;
  for (let number = 2; findByName(taken, name); number++) name = `${base.slice(0, MAX_NAME_LENGTH - 3)}_${number}`;
  return name;
}

/** `prefix` and a number above all that follow it in `taken`. */
export function numberedName(prefix: string, taken: readonly { readonly name: string }[]): string {
  const numbers = taken
    .filter(({ name }) => name.startsWith(prefix))
    .map(({ name }) => Number(name.slice(prefix.length)) || 0);
  return prefix + (Math.max(0, ...numbers) + 1);
}
