/** Which servers a playground has, at which ports, and the command that starts each. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { StartupError } from '../../lib/host/failure.ts';
import type { Role } from '../servers/roles.ts';

export interface PlaygroundOptions {
  /** Where the data is kept. Defaults to `.tideline`. */
  readonly dir?: string;
  readonly pd?: number;
  readonly tikv?: number;
  readonly tiflash?: number;
  readonly tidb?: number;
  readonly portOffset?: number;
  /** `ROLE.KEY=VALUE` strings, or the same as a map. A server's name, such as `tikv-2`, may stand for the role. */
  readonly set?: readonly string[] | Readonly<Record<string, string | number | boolean>>;
  /** Hears what the command would print: ignored settings, and servers that die. */
  readonly onNotice?: (notice: string) => void;
  /** Gives up a start that is still under way. */
  readonly signal?: AbortSignal;
}

export interface PlaygroundServer {
  readonly role: Role;
  readonly name: string;
  readonly pid: number;
  readonly address: string;
  readonly statusAddress: string;
  /** Starts this server again, from any folder. */
  readonly command: readonly string[];
}

export interface PlannedServer extends Omit<PlaygroundServer, 'pid'> {
  readonly ports: readonly number[];
}

interface RoleLayout {
  readonly usual: number;
  readonly fewest: number;
  /** Beyond it, one kind of port would run into the next. */
  readonly most: number;
  ports(index: number): [server: number, other: number];
}

const HOST = '127.0.0.1';
const ROLES: Readonly<Record<Role, RoleLayout>> = {
  pd: { usual: 1, fewest: 1, most: 9, ports: (index) => [2379 + 2 * index, 2380 + 2 * index] },
  tikv: { usual: 3, fewest: 1, most: 20, ports: (index) => [20160 + index, 20180 + index] },
  tiflash: { usual: 1, fewest: 0, most: 20, ports: (index) => [3930 + index, 20292 + index] },
  tidb: { usual: 1, fewest: 0, most: 20, ports: (index) => [4000 + index, 10080 + index] },
};

/** `launcher` is the start of every command. The servers come in the order in which they depend on each other. */
export function planServers(dir: string, options: PlaygroundOptions, launcher: readonly string[]): PlannedServer[] {
  const { portOffset = 0 } = options;
  const slots = Object.entries(ROLES).flatMap(([role, layout]) =>
    Array.from({ length: countOf(dir, role as Role, options) }, (_, index) => {
      const ports = layout.ports(index).map((port) => port + portOffset);
      if (!ports.every((port) => Number.isInteger(port) && port > 0 && port < 65536)) {
        throw new StartupError(`--port-offset ${portOffset} puts a port of ${role} out of range`);
      }
      return { role: role as Role, name: `${role}-${index}`, ports };
    }),
  );
  const assignments = parseAssignments(options.set ?? [], [...Object.keys(ROLES), ...slots.map(({ name }) => name)]);
  const members = slots.filter(({ role }) => role === 'pd');
  const pd = members.map(({ ports }) => `${HOST}:${ports[0]}`).join();
  return slots.map(({ role, name, ports }) => {
    const [address, other] = ports.map((port) => `${HOST}:${port}`);
    const data = `--data-dir=${join(dir, name)}`;
    const storeFlags = [data, `--pd=${pd}`, `--addr=${address}`, `--status-addr=${other}`];
    const flags: Record<Role, string[]> = {
      pd: [
        data,
        `--name=${name}`,
        `--client-urls=http://${address}`,
        `--peer-urls=http://${other}`,
        `--initial-cluster=${members.map((member) => `${member.name}=http://${HOST}:${member.ports[1]}`).join()}`,
      ],
      tikv: storeFlags,
      tiflash: storeFlags,
      tidb: [
        `--path=${pd}`,
        `--host=${HOST}`,
        `--port=${ports[0]}`,
        `--status=${ports[1]}`,
        `--temp-dir=${join(dir, name)}`,
        // All the servers share this machine.
        '--set=performance.max-procs=1',
      ],
    };
    const own = assignments.filter(({ target }) => target === role || target === name);
    const command = [...launcher, role, ...flags[role], ...own.map(({ setting }) => `--set=${setting}`)];
    return { role, name, address, statusAddress: role === 'pd' ? address : other, ports, command };
  });
}

/** Left to itself, a playground that is opened again starts every server that has data. */
function countOf(dir: string, role: Role, options: PlaygroundOptions): number {
  const { usual, fewest, most } = ROLES[role];
  let stored = 0;
  while (existsSync(join(dir, `${role}-${stored}`, 'db'))) stored++;
  const count = options[role] ?? (stored || usual);
  if (!Number.isInteger(count) || count < fewest || count > most) {
    throw new StartupError(`--${role} must be from ${fewest} to ${most}`);
  }
  return count;
}

function parseAssignments(
  given: NonNullable<PlaygroundOptions['set']>,
  targets: readonly string[],
): { target: string; setting: string }[] {
  const assignments: string[] = Array.isArray(given) ? given : Object.entries(given).map((entry) => entry.join('='));
  return assignments.map((assignment) => {
    const [, target, setting] = /^([^.=]+)\.([^=]+=.*)$/s.exec(assignment) ?? [];
    if (targets.includes(target)) return { target, setting };
    const roles = Object.keys(ROLES).join(', ');
    throw new StartupError(`--set takes ROLE.KEY=VALUE with ROLE one of ${roles}, not "${assignment}"`);
  });
}
