/** EXPLAIN and EXPLAIN ANALYZE, with upstream's columns. */
import { fromText } from '../../lib/codec/bytes.ts';
import type { Row } from '../../lib/types/datum.ts';
import { notSupported } from '../../lib/types/sql-error.ts';
import { varcharType } from '../../lib/types/type-constructors.ts';
import type { ResultColumn } from '../mysql/backend.ts';
import type { StatementPlan } from '../planner/plan-statement.ts';
import { type Line, listOf } from './explain/line.ts';
import { PlanLines } from './explain/plan-lines.ts';
import { Wording } from './explain/wording.ts';
import type { Profile } from './profile.ts';

const COLUMNS = ['id', 'estRows', 'task', 'access object', 'operator info'] as const;
const ANALYZE_COLUMNS = [
  'id',
  'estRows',
  'actRows',
  'task',
  'access object',
  'execution info',
  'operator info',
  'memory',
  'disk',
] as const;
const TEXT = varcharType(4096);

export interface ExplainOptions {
  /** `brief` leaves out the operators' numbers. */
  readonly format?: string;
  /** The statement that consumes the plan's rows, if it is not a query. */
  readonly write?: 'Insert' | 'Update' | 'Delete';
  /** From a run of the plan. */
  readonly profile?: Profile;
}

export function explainPlan(
  plan: StatementPlan,
  options: ExplainOptions = {},
): { columns: ResultColumn[]; rows: Row[] } {
  const format = options.format?.toLowerCase() ?? 'row';
  if (!['row', 'traditional', 'brief'].includes(format)) throw notSupported(`EXPLAIN FORMAT=${options.format}`);
  const names = options.profile ? ANALYZE_COLUMNS : COLUMNS;
  const rows: Row[] = [];
  const add = (line: Line, branch: string, indent: string): void => {
    const id =
      branch + line.name + (format === 'brief' ? '' : `_${rows.length + 1}`) + (line.role ? `(${line.role})` : '');
    const cells = cellsOf(line, id);
    rows.push(names.map((name) => fromText(cells[name])));
    for (const [at, child] of line.children.entries()) {
      const isLast = at === line.children.length - 1;
      add(child, indent + (isLast ? '└─' : '├─'), indent + (isLast ? '  ' : '│ '));
    }
  };
  for (const tree of treesOf(plan, options)) add(tree, '', '');
  return { columns: names.map((name) => ({ name, type: TEXT, nullable: false })), rows };
}

/** The statement, then the subqueries that run before it, then its common tables. */
function treesOf(
  { root, preludes, commonTables, columnName }: StatementPlan,
  { write, profile }: ExplainOptions,
): Line[] {
  const lines = new PlanLines(new Wording(columnName), profile);
  const headed = (name: string, info: string, child: Line): Line => {
    const actual = child.actual && { rows: child.actual.rows };
    return { name, info, task: 'root', estimatedRows: child.estimatedRows, actual, children: [child] };
  };
  const main = lines.describe(root.plan);
  return [
    write ? headed(write, '', main) : main,
    ...preludes.map(({ plan }) => headed('ScalarSubQuery', 'runs once, first', lines.describe(plan))),
    ...Array.from(commonTables, ([id, { plan }]) => headed('CTE', `CTE#${id}`, lines.describe(plan))),
  ];
}

function cellsOf(
  { estimatedRows, task, object = '', info, actual }: Line,
  id: string,
): Record<(typeof ANALYZE_COLUMNS)[number], string> {
  return {
    id,
    estRows: estimatedRows.toFixed(2),
    actRows: String(actual?.rows ?? 'N/A'),
    task,
    'access object': object,
    'execution info': listOf(
      actual?.timeMs !== undefined && `time:${actual.timeMs.toFixed(2)}ms, loops:${actual.loops}`,
      actual?.detail,
    ),
    'operator info': info,
    memory: formatBytes(actual?.memoryBytes),
    disk: formatBytes(actual?.diskBytes),
  };
}

function formatBytes(bytes: number | undefined): string {
  if (!bytes) return 'N/A';
  const power = Math.min(Math.floor(Math.log2(bytes) / 10), 3);
  return power === 0 ? `${bytes} Bytes` : `${(bytes / 1024 ** power).toFixed(1)} ${['KB', 'MB', 'GB'][power - 1]}`;
}
