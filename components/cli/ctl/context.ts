import { type Command, InvalidArgumentError } from 'commander';
import { PdApi, type PdApiOptions } from './pd-api.ts';

export type Row = Readonly<Record<string, unknown>>;

/** What a ctl command works with: PD, and output that is a table for people or JSON for scripts. */
export class Ctl {
  readonly #root: Command;

  constructor(root: Command) {
    this.#root = root;
  }

  get api(): PdApi {
    return new PdApi(this.#root.opts<PdApiOptions>());
  }

  get wantsJson(): boolean {
    return this.#root.opts().json === true;
  }

  /** With `--json`, prints PD's answer as it is. */
  async show<Answer>(route: string, toRows: (answer: Answer) => readonly Row[]): Promise<void> {
    const answer = await this.api.get<Answer>(route);
    console.log(this.wantsJson ? JSON.stringify(answer, undefined, 2) : formatTable(toRows(answer)));
  }

  async change(method: 'POST' | 'DELETE', route: string, body?: unknown): Promise<void> {
    const message = await this.api.call(method, route, body);
    console.log(this.wantsJson ? JSON.stringify(message) : message);
  }
}

export function positiveNumber(text: string): number {
  if (!(Number(text) > 0)) throw new InvalidArgumentError('Expected a number above zero.');
  return Number(text);
}

function formatTable(rows: readonly Row[]): string {
  if (rows.length === 0) return '(none)';
  const names = Object.keys(rows[0]);
  const lines = [
    names.map((name) => name.toUpperCase()),
    ...rows.map((row) => names.map((name) => `${row[name] ?? ''}`)),
  ];
  const widths = names.map((_, column) => lines.reduce((width, line) => Math.max(width, line[column].length), 0));
  const pad = (line: string[]): string => line.map((cell, column) => cell.padEnd(widths[column])).join('  ');
  return lines.map((line) => pad(line).trimEnd()).join('\n');
}
