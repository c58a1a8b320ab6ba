import { accessDecisionOf, type Bound, type ObjectModel, type OrderKey } from '@wormwood/core';
import {
  expand,
  readRows,
  withoutHiddenPlaces,
  type Batch,
  type RowPlan,
  type PlannedStatement,
  type RowQuery,
  type RowState,
  type VisibleRow,
  type FieldPlanner,
} from '@wormwood/planner';
import { planGroups } from '../groups/plan';
import { Cursors } from './cursor';
import { pagingOf, type ConnectionPage, type Edge } from './page';
import { planConnectionRows } from './connection-rows';
import { selectionOf } from './selection';
import { planTotals, type Totals, type TotalsPlan } from './totals';
import { junctionCursors, type ConnectionType } from './types';

interface Read {
  readonly rowPlan: RowPlan;
  readonly query: RowQuery;
}

function reversed(order: readonly OrderKey[]): OrderKey[] {
  return order.map(({ value, descending, nullsFirst }) => ({
    value,
    descending: !descending,
    nullsFirst: !nullsFirst,
  }));
}

function repeated(parents: Batch['parents'], repeats: number): Batch['parents'] {
  return repeats === 0 ? parents : parents.map((each) => ({ ...each, weight: each.weight * (1 + repeats) }));
}

function run(read: Read | undefined, batch: Batch): Promise<VisibleRow[][]> | undefined {
  return read && readRows(read.rowPlan, read.query, batch);
}

/** Starts to read a page and its totals, in one statement where the adapter can count as it reads. */
function readWithTotals(
  page: Read | undefined,
  totals: TotalsPlan,
  batch: Batch,
  joined: Batch['joined'],
): { reading: Promise<VisibleRow[][]> | undefined; totalling: Promise<Totals[]> } {
  const { fromCount } = totals;
  if (
    !fromCount ||
    !page?.rowPlan.adapter.countsWithRows ||
    page.rowPlan.postFilter ||
    batch.scope.kind !== 'all'
  )
    return { reading: run(page, { ...batch, joined }), totalling: totals.load(batch) };
  const { rowPlan, query } = page;
  const reading = readRows(rowPlan, { ...query, withCount: true }, batch);
  const totalling = reading.then(([rows]) => {
    // An empty page has no row to carry the count, and only past a cursor can that be more than none.
    const count = rows?.length ? rows[0]?.count : (query.after ?? query.before) ? undefined : 0;
    return count === undefined ? totals.load(batch) : [fromCount(count)];
  });
  return { reading, totalling };
}

/** A keyset page for each group. Each part of the connection costs a statement only if it is selected. */
export function connectionPlanner(type: ConnectionType): FieldPlanner {
  const node = type.node as ObjectModel;
  return (use, planner) => {
    const { execution } = planner;
    const paging = pagingOf(use.args, execution.limits);
    const { size, backward } = paging;
    const selection = selectionOf(planner, type, use.nodes);
    const wants = (...names: string[]): boolean =>
      selection.hasCustomField || names.some((name) => selection.names.has(name));
    const rows = planConnectionRows(planner, type, use, selection);
    const { rowPlan, filter } = rows;
    const totals = planTotals(planner, node, rows, selection);
    const groups = [...selection.groups].map(([key, selected]) => ({
      key,
      ...planGroups(planner, node, rows, selected),
    }));

    const cursors = new Cursors(node.name, rows.order);
    const boundOf = (name: 'after' | 'before'): Bound | undefined =>
      paging[name] === undefined
        ? undefined
        : { tokens: cursors.decode(paging[name], name), inclusive: false };
    // A backward page is a forward one in the reverse order, so `start` and `end` are in the order of reading.
    const order = backward ? reversed(rows.order) : rows.order;
    const [start, end] = backward
      ? [boundOf('before'), boundOf('after')]
      : [boundOf('after'), boundOf('before')];
    const wantsMore = selection.names.has(backward ? 'hasPreviousPage' : 'hasNextPage');
    const wantsEarlier = selection.names.has(backward ? 'hasNextPage' : 'hasPreviousPage');
    const withTokens = wants('cursor', 'startCursor', 'endCursor');
    const limit = wantsMore ? size + 1 : withTokens || wants('nodes', 'edges') ? size : 0;

    const probe = (query: Omit<RowQuery, 'filter'>): Read => ({
      // A post-filter needs the columns that the page's own rows are judged by.
      rowPlan: rowPlan.postFilter ? rowPlan : planner.planRows(rowPlan.model, { ...use, nodes: [] }),
      query: { ...query, filter, limit: 1 },
    });
    const page =
      limit > 0
        ? { rowPlan, query: { filter, order, after: start, before: end, limit, withTokens } }
        : undefined;
    const earlier =
      start && wantsEarlier
        ? probe({ order: reversed(order), after: { ...start, inclusive: true } })
        : undefined;
    const later = end && wantsMore ? probe({ order, after: { ...end, inclusive: true } }) : undefined;
    const isKnownToExist =
      (page && !start && !end) || (selection.names.has('totalCount') && !rowPlan.postFilter);
    const any = selection.names.has('exists') && !isKnownToExist ? probe({}) : undefined;

    const edgeOf = ({ entity, tokens }: VisibleRow): Edge & { row?: object } => {
      const cursor = tokens ? cursors.encode(tokens) : '';
      if (!type.junction) return { node: entity, cursor };
      junctionCursors.set(entity, cursor);
      return { node: (accessDecisionOf(entity, execution) as RowState).children[0], cursor, row: entity };
    };
    const pageOf = (
      shown: readonly VisibleRow[],
      hasMore: boolean,
      hasEarlier: boolean,
      exists: boolean,
      total: Totals,
    ): ConnectionPage => {
      const all = shown.map(edgeOf);
      const edges = type.junction ? all.filter((edge) => edge.node !== null) : all;
      return {
        nodes: edges.map((edge) => edge.node),
        edges: type.junction ? edges.map(({ row }) => row as Edge) : edges,
        pageInfo: {
          hasNextPage: backward ? hasEarlier : hasMore,
          hasPreviousPage: backward ? hasMore : hasEarlier,
          startCursor: all[0]?.cursor ?? null,
          endCursor: all.at(-1)?.cursor ?? null,
        },
        exists,
        ...total,
      };
    };

    const reads = [page, earlier, later, any].flatMap((read): PlannedStatement[] =>
      read ? [{ kind: 'rows', ...read }] : [],
    );
    return {
      statements: [...reads, ...[totals, ...groups].flatMap(({ statement }) => statement ?? [])],
      page,
      empty: () => pageOf([], false, false, false, totals.empty),
      async load({ joined, ...given }) {
        const hasCursors = withTokens || start || end;
        const batch = hasCursors
          ? { ...given, scope: await withoutHiddenPlaces(rowPlan, rows, given) }
          : given;
        const { reading, totalling } = readWithTotals(page, totals, batch, joined);
        const loadPages = async (): Promise<{ found: VisibleRow[][]; shown: VisibleRow[][] }> => {
          const found = (await reading) ?? batch.parents.map(() => []);
          const shown = found.map((group) =>
            backward ? group.slice(0, size).reverse() : group.slice(0, size),
          );
          await expand(rowPlan, shown, repeated(batch.parents, selection.repeats));
          return { found, shown };
        };
        const [{ found, shown }, before, after, some, sums, ...grouped] = await Promise.all([
          loadPages(),
          run(earlier, batch),
          run(later, batch),
          run(any, batch),
          totalling,
          ...groups.map((each) => each.load(batch)),
        ]);
        return shown.map((group, index) => {
          const has = (groups: VisibleRow[][] | undefined, count = 0): boolean =>
            (groups?.[index]?.length ?? 0) > count;
          const total = sums[index] as Totals;
          const exists = has(some) || has(found) || (!rowPlan.postFilter && Boolean(total.totalCount));
          const result = pageOf(group, has(found, size) || has(after), has(before), exists, total);
          if (groups.length === 0) return result;
          return {
            ...result,
            groups: new Map(groups.map(({ key }, place) => [key, grouped[place]?.[index]])),
          };
        });
      },
    };
  };
}
