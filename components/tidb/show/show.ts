/**
 * SHOW. Each subject is a made-up table (`listing.ts`), and the statement is a SELECT from it, so LIKE, WHERE and LIMIT
 * mean what they mean anywhere. The same listings make up `information_schema` (`system-tables.ts`).
 */

import { notSupported } from '../../lib/types/sql-error.ts';
import type { QualifiedName } from '../catalog/schema.ts';
import type { Result } from '../mysql/backend.ts';
import type { Node, Query } from '../parser/ast/query.ts';
import type { Show } from '../parser/ast/statement.ts';
import { callNode, literal, queryOf, selectOf } from '../parser/nodes.ts';
import type { Execution } from '../session/execution.ts';
import { runSelect } from '../session/select.ts';
import type { Listing } from './listing.ts';
import { bindListing } from './listing.ts';
import { OBJECT_SUBJECTS } from './show-objects.ts';
import { SESSION_SUBJECTS } from './show-session.ts';

export type Subjects = Readonly<Record<string, (execution: Execution, show: Show) => Listing>>;

const SUBJECTS = new Map(Object.entries({ ...OBJECT_SUBJECTS, ...SESSION_SUBJECTS }));
/** No statement can write this name. */
const SHOWN: QualifiedName = { database: '', name: 'SHOW' };

export function runShow(execution: Execution, show: Show): Promise<Result> {
  return runSelect(execution, showQuery(execution, show));
}

export function showQuery(execution: Execution, show: Show): Query {
  const subject = SUBJECTS.get(show.subject);
  if (!subject) throw notSupported(`SHOW ${show.subject.toUpperCase()}`);
  return selectFrom(execution, subject(execution, show), show);
}

/** LIKE applies to the first column. */
export function selectFrom(
  execution: Execution,
  shown: Listing,
  { like, where, limit }: Pick<Show, 'like' | 'where' | 'limit'>,
): Query {
  execution.shown = bindListing(execution, SHOWN, shown);
  const first: Node = { kind: 'column', name: shown.columns[0].name };
  const condition = like === undefined ? where : callNode('like', first, literal('string', like));
  return { ...queryOf(selectOf({ from: { kind: 'table', table: SHOWN, indexHints: [] }, where: condition })), limit };
}
