import { allOf, allows, FALSE, narrowScope, type Scope, type Verdict } from '@wormwood/core';
import { withTieBreak } from '../filters/order-parser';
import type { Batch, Child, GroupParent, PostFilter, RowPlan, RowQuery, RowRead } from '../plan';
import { countRows, judgeRows, readUnjudged, type VisibleRow } from './row-checks';

/** A row that passed a post-filter. */
export interface PostFilteredRow extends VisibleRow {
  /** The verdict on its essential child, or else its own. */
  decidingVerdict?: Verdict;
}

const MAX_FILL_SIZE = 5000;

function readOnce(
  rowPlan: RowPlan,
  query: RowQuery,
  { scope, parents, joined }: Batch,
): Promise<VisibleRow[][]> {
  const reading = readUnjudged(rowPlan, query, scope, joined);
  if (rowPlan.policy.parts.length === 0) return reading;
  return reading.then(async (groups) => {
    await allOf(groups.map((group, index) => judgeRows(rowPlan, group, parents[index]?.parentChain)));
    return groups;
  });
}

async function judgeEssentials(
  child: Child,
  groups: PostFilteredRow[][],
  parents: Batch['parents'],
): Promise<void> {
  const linked = groups.flatMap((rows, index) =>
    rows
      .filter(({ verdict }) => verdict !== 'none')
      .map((row) => ({
        row,
        parentChain: { object: row.unmasked ?? row.entity, above: parents[index]?.parentChain },
      })),
  );
  const [statement] = child.fetch.statements;
  if (linked.length === 0 || statement?.kind !== 'rows') return;
  const tuples = linked.map(({ row }) => child.links.map((link) => row.values[link]));
  const found = await readRows(statement.rowPlan, statement.query, {
    scope: { kind: 'related', relation: child.relation, tuples },
    parents: linked.map(({ parentChain }) => ({ weight: 1, parentChain })),
  });
  for (const [index, { row }] of linked.entries()) {
    const [related] = found[index] ?? [];
    row.decidingVerdict = related ? related.verdict : 'none';
  }
}

/** One read: for each group, the rows that pass the post-filter, and how many were read. */
async function readAndPostFilter(
  rowPlan: RowPlan,
  { showing, through }: PostFilter,
  query: RowQuery,
  batch: Batch,
): Promise<{ seen: PostFilteredRow[]; read: number }[]> {
  const groups: PostFilteredRow[][] = await readOnce(rowPlan, query, batch);
  for (const rows of groups) for (const row of rows) row.decidingVerdict = row.verdict;
  if (through) await judgeEssentials(through, groups, batch.parents);
  return groups.map((rows) => {
    const seen = rows.filter(
      ({ decidingVerdict: verdict }) =>
        verdict !== 'none' && showing.every((field) => allows(verdict, field)),
    );
    countRows(rowPlan.execution, rows.length - seen.length);
    return { seen, read: rows.length };
  });
}

/**
 * The rows of each group that the caller may see. `query.filter` must hold the row rule.
 * With no limit, a group may come back with too many rows.
 */
export function readRows(rowPlan: RowPlan, query: RowQuery, batch: Batch): Promise<PostFilteredRow[][]> {
  if (query.filter === FALSE || query.limit === 0) return Promise.resolve(batch.parents.map(() => []));
  return rowPlan.postFilter
    ? readUntilFull(rowPlan, rowPlan.postFilter, query, batch)
    : readOnce(rowPlan, query, batch);
}

async function readUntilFull(
  rowPlan: RowPlan,
  postFilter: PostFilter,
  query: RowQuery,
  batch: Batch,
): Promise<PostFilteredRow[][]> {
  const { execution, source } = rowPlan;
  if (!query.order && query.limit === undefined)
    return (await readAndPostFilter(rowPlan, postFilter, query, batch)).map(({ seen }) => seen);

  // A function drops rows after they are read, so reading goes on until each page is full.
  const { offset = 0, limit = execution.limits.maxPageSize + 1, order = withTieBreak(source, []) } = query;
  const wanted = offset + limit;
  const kept = batch.parents.map((): PostFilteredRow[] => []);
  let open = batch.parents.map((_, index) => index);
  for (
    let skip = 0, size = Math.min(wanted, MAX_FILL_SIZE);
    open.length > 0;
    skip += size, size = Math.min(size * 4, MAX_FILL_SIZE)
  ) {
    const parents = open.map((index) => batch.parents[index] as GroupParent);
    const rest = { scope: narrowScope(batch.scope, open), parents };
    const groups = await readAndPostFilter(
      rowPlan,
      postFilter,
      { ...query, order, offset: skip, limit: size },
      rest,
    );
    open = open.filter((index, position) => {
      const page = kept[index] as PostFilteredRow[];
      page.push(...(groups[position]?.seen ?? []));
      return groups[position]?.read === size && page.length < wanted;
    });
  }
  for (const rows of kept) countRows(execution, Math.min(offset, rows.length));
  return kept.map((rows) => rows.slice(offset, wanted));
}

/** Every row of each group that the caller may see, as far as `maxRows` allows. */
export async function readAllRows(
  rowPlan: RowPlan,
  query: RowQuery,
  batch: Batch,
): Promise<PostFilteredRow[][]> {
  const { execution, postFilter = { showing: [] } } = rowPlan;
  if (query.filter === FALSE) return batch.parents.map(() => []);
  // These rows are not shown, so nothing is joined to them.
  const bare = { ...rowPlan, children: [] };
  const groups = await readAndPostFilter(
    bare,
    postFilter,
    { ...query, limit: execution.limits.maxRows + 1 },
    batch,
  );
  return groups.map(({ seen }) => (countRows(execution, seen.length), seen));
}

/** The scope of exactly these rows. */
export function scopeOfRows({ source, columns }: RowRead, groups: readonly (readonly VisibleRow[])[]): Scope {
  const places = source.keys.map((key) => columns.indexOf(key));
  const keysOf = (rows: readonly VisibleRow[]): unknown[][] =>
    rows.map(({ values }) => places.map((place) => values[place]));
  return { kind: 'listed', groups: groups.map(keysOf) };
}
