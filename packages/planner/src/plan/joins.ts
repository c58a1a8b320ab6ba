import { FALSE, TRUE, type Join, type PageJoin, type Scope } from '@wormwood/core';
import type { Child, Level } from './plan';
import { readQueryOf } from './read-query';

// Together these keep a statement well under the 61 tables that MySQL allows.
const MAX_DEPTH = 2;
const MAX_PER_LEVEL = 4;

function joinOf({ adapter }: Level, { relation, fetch }: Child, depth: number): Join | undefined {
  const [statement] = fetch.statements;
  if (relation.many || statement?.kind !== 'rows' || !adapter.joins?.(relation)) return undefined;
  const { level, query } = statement;
  if (level.sieve || query.filter === FALSE) return undefined;
  return {
    relation,
    filter: query.filter,
    columns: level.columns,
    flags: level.flags,
    joins: joinsOf(level, depth + 1),
  };
}

/** For each child of a level, the join that brings its row along, where its adapter offers one. */
export function joinsOf(level: Level, depth = 0): (Join | undefined)[] | undefined {
  if (!level.adapter.joins || depth === MAX_DEPTH) return undefined;
  let count = 0;
  const joins = level.children.map((child) => {
    const join = count < MAX_PER_LEVEL ? joinOf(level, child, depth) : undefined;
    if (join) count++;
    return join;
  });
  return count > 0 ? joins : undefined;
}

/** The first paged to-many child of a level that its adapter can read in the level's own statement. */
export function pageJoinOf({ adapter, children, policy, sieve }: Level): PageJoin | undefined {
  // Nothing is read beneath a row or a relation that may turn out to be hidden.
  if (!adapter.joinsPages || sieve) return undefined;
  for (const [index, { field, relation, fetch }] of children.entries()) {
    if (!fetch.page) continue;
    const { level, query } = fetch.page;
    if (level.sieve || query.filter === FALSE || policy.maskOf(field) !== TRUE) continue;
    if (level.adapter !== adapter || !adapter.joinsPages(relation)) continue;
    const scope: Scope = { kind: 'related', relation, tuples: [] };
    return { index, relation, query: readQueryOf(level, query, scope, joinsOf(level)) };
  }
  return undefined;
}
