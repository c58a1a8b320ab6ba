import { FALSE, type Measure, type ObjectModel } from '@wormwood/core';
import {
  aggregateJudged,
  maskedValue,
  measureOf,
  requireCountable,
  type Batch,
  type PlannedStatement,
  type Planner,
} from '@wormwood/planner';
import { aggregateObject } from '../aggregates/results';
import type { ConnectionPage } from './page';
import type { ConnectionRows } from './connection-rows';
import type { ConnectionSelection } from './selection';

export type Totals = Pick<ConnectionPage, 'totalCount' | 'aggregate'>;

export interface TotalsPlan {
  readonly statement?: PlannedStatement;
  load(batch: Batch): Promise<Totals[]>;
  /** Set where a count of the rows that match the filter is all that is needed. */
  readonly fromCount?: (count: number) => Totals;
  readonly empty: Totals;
}

/** `totalCount` and `aggregate`, in one statement, or in none where neither is selected. */
export function planTotals(
  { view, execution }: Planner,
  node: ObjectModel,
  rows: ConnectionRows,
  { names, aggregates }: ConnectionSelection,
): TotalsPlan {
  const { rowPlan, filter } = rows;
  const storedModel = view.fields.storedModelOf(node);
  const measures = aggregates.map(({ kind, field }): Measure => {
    const { column } = field;
    if (!column) throw new TypeError(`${field.origin} is no column`);
    return measureOf(
      kind,
      rows.ofNode(maskedValue(view.maskOf(storedModel, { field }), { kind: 'column', column })),
    );
  });
  const isCounted = names.has('totalCount');
  if (isCounted) measures.push({ kind: 'count' });
  const policies = [rowPlan.policy, view.policy(node)];
  if (measures.length > 0) for (const policy of policies) requireCountable(policy);

  const totalsOf = (values: readonly unknown[]): Totals => ({
    totalCount: isCounted ? ((values[aggregates.length] as number | undefined) ?? 0) : undefined,
    aggregate: names.has('aggregate') ? aggregateObject(aggregates, values) : undefined,
  });
  const empty = totalsOf([]);
  if (measures.length === 0 || filter === FALSE)
    return { empty, load: async ({ parents }) => parents.map(() => empty) };
  const { adapter, source } = rowPlan;
  const query = { source, filter, measures };
  const hidesRows = policies.some((policy) => policy.hidesRows);
  return {
    empty,
    fromCount: aggregates.length === 0 && !hidesRows ? (count): Totals => totalsOf([count]) : undefined,
    statement: { kind: 'aggregate', adapter, query },
    async load(batch) {
      const fields = aggregates.map(({ field }) => field);
      const groups = hidesRows
        ? await aggregateJudged(rowPlan, query, fields, batch)
        : await adapter.aggregate({ ...query, scope: batch.scope }, execution);
      return groups.map(totalsOf);
    },
  };
}
