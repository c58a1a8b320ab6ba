import { groupCount, type ReadQuery, type Scope } from '@wormwood/core';
import type { RowQuery, RowRead } from '../plan';

/** The query that an adapter is sent for a scope. */
export function readQueryOf(
  read: RowRead,
  query: RowQuery,
  scope: Scope,
  joins?: ReadQuery['joins'],
  pageJoin?: ReadQuery['pageJoin'],
): ReadQuery {
  const { source, columns, flags, execution } = read;
  const { maxRows, maxPageSize } = execution.limits;
  const groups = groupCount(scope);
  // Each group may be asked for one row more than it shows.
  const affordable = Math.max(0, maxRows - execution.rowsLoaded) + groups + 1;
  const ceiling = query.limit === undefined ? Math.min(affordable, groups * maxPageSize + 1) : affordable;
  const {
    filter,
    order = [],
    offset = 0,
    limit,
    after,
    before,
    withTokens = false,
    withCount,
    withDeleted,
  } = query;
  return {
    source,
    scope,
    filter,
    columns,
    flags,
    order,
    offset,
    limit,
    after,
    before,
    withTokens,
    withCount,
    withDeleted,
    ceiling,
    joins,
    pageJoin,
  };
}
