import { FALSE, TRUE, type Join, type PageJoin, type Scope } from '@wormwood/core';
import type { Child, RowPlan } from '../plan';
import { readQueryOf } from './read-query';

// Together these keep a statement well under the 61 tables that MySQL allows.
const MAX_DEPTH = 2;
const MAX_PER_TABLE = 4;

function joinOf({ adapter }: RowPlan, { relation, fetch }: Child, depth: number): Join | undefined {
  const [statement] = fetch.statements;
  if (relation.many || statement?.kind !== 'rows' || !adapter.joins?.(relation)) return undefined;
  const { rowPlan, query } = statement;
  if (rowPlan.postFilter || query.filter === FALSE) return undefined;
  return {
    relation,
    filter: query.filter,
    columns: rowPlan.columns,
    flags: rowPlan.flags,
    joins: joinsOf(rowPlan, depth + 1),
  };
}

/** For each child of a row plan, the join that brings its row along, where its adapter offers one. */
export function joinsOf(rowPlan: RowPlan, depth = 0): (Join | undefined)[] | undefined {
  if (!rowPlan.adapter.joins || depth === MAX_DEPTH) return undefined;
  let count = 0;
  const joins = rowPlan.children.map((child) => {
    const join = count < MAX_PER_TABLE ? joinOf(rowPlan, child, depth) : undefined;
    if (join) count++;
    return join;
  });
  return count > 0 ? joins : undefined;
}

/** The first paged to-many child of a row plan that its adapter can read in the row plan's own statement. */
export function pageJoinOf({ adapter, children, policy, postFilter }: RowPlan): PageJoin | undefined {
  // Nothing is read beneath a row or a relation that may turn out to be hidden.
  if (!adapter.joinsPages || postFilter) return undefined;
  for (const [index, { field, relation, fetch }] of children.entries()) {
    if (!fetch.page) continue;
    const { rowPlan, query } = fetch.page;
    if (rowPlan.postFilter || query.filter === FALSE || policy.maskOf(field) !== TRUE) continue;
    if (rowPlan.adapter !== adapter || !adapter.joinsPages(relation)) continue;
    const scope: Scope = { kind: 'related', relation, tuples: [] };
    return { index, relation, query: readQueryOf(rowPlan, query, scope, joinsOf(rowPlan)) };
  }
  return undefined;
}
