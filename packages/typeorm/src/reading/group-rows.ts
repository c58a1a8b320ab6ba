import { groupCount, type PageJoin, type ReadQuery, type Row, type Scope } from '@wormwood/core';
import type { PageJoinStatement } from '../compiling/page-join';
import type { ReadStatement } from '../compiling/read';
import { hydrator, SqlRow } from './hydrate';

type Selected = readonly unknown[];

export const ONLY_GROUP = [0];

export function emptyGroups<T>(scope: Scope): T[][] {
  const empty: T[] = [];
  const groups: T[][] = [];
  for (let left = groupCount(scope); left > 0; left--) groups.push(empty.slice());
  return groups;
}

/** Makes the rows of each group of a read, as many as its ceiling allows, from what its statement selected. */
export function groupRows(
  query: ReadQuery,
  { group, groupIndex }: ReadStatement,
  selected: readonly Selected[],
  hydrate: (values: Selected, place: number) => Row = hydrator(query, selected.length),
): Row[][] {
  if (!group) {
    const rows = selected.slice(0, query.ceiling).map(hydrate);
    if (query.withCount && rows[0]) rows[0] = { ...rows[0], count: Number(selected[0]?.at(-1)) };
    return [rows];
  }
  const groups = emptyGroups<Row>(query.scope);
  let left = query.ceiling;
  let key: unknown;
  let indexes: readonly number[] = ONLY_GROUP;
  selected.forEach((values, place) => {
    // A group's rows mostly come together.
    if (values[groupIndex] !== key) indexes = group.indexesOf((key = values[groupIndex]));
    for (const index of indexes) if (left-- > 0) groups[index]?.push(hydrate(values, place));
  });
  return groups;
}

/** The same for a statement that holds each row's page of children too. */
export function groupRowsWithPages(
  query: ReadQuery,
  join: PageJoin,
  statement: PageJoinStatement,
  selected: readonly Selected[],
): Row[][] {
  const { childWidth } = statement;
  const parents: Selected[] = [];
  const pages: Selected[][] = [];
  for (const values of selected) {
    const place = values[childWidth - 1];
    if (place === null) parents.push(values.slice(childWidth));
    else (pages[Number(place)] ??= []).push(values);
  }
  const childCount = selected.length - parents.length;
  // Some pages may be cut short.
  if (childCount >= join.query.ceiling) return groupRows(query, statement, parents);

  const hydrateParent = hydrator(query, parents.length);
  const hydrateChild = hydrator(join.query, childCount);
  return groupRows(query, statement, parents, (selectedParent, place) => {
    const { entity, values, flags, tokens, joined: toOne } = hydrateParent(selectedParent);
    const joined: Row['joined'] = (index) =>
      index === join.index ? (pages[place] ?? []).map(hydrateChild) : toOne?.(index);
    return new SqlRow(entity, values, flags, tokens, joined);
  });
}
