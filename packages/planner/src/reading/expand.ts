import { attachAccessDecision, type MaybePromise } from '@wormwood/core';
import type { Batch, GroupParent, RowPlan, RowState } from '../plan';
import { loadChild, type BeforeLoad, type ParentRows } from './load-child';
import type { VisibleRow } from './row-checks';
import { chargeRows } from './row-sizes';

// No literal makes what is kept for each row: see "Garbage" in docs/architecture.md.
class PlannedRow implements RowState {
  readonly execution: RowState['execution'];
  readonly hidden: VisibleRow['hidden'];
  readonly verdict: VisibleRow['verdict'];
  readonly values: VisibleRow['values'];

  constructor(
    readonly rowPlan: RowPlan,
    row: VisibleRow,
    readonly parentChain: RowState['parentChain'],
    readonly children: unknown[],
  ) {
    this.execution = rowPlan.execution;
    this.hidden = row.hidden;
    this.verdict = row.verdict;
    this.values = row.values;
  }
}

/** Gives rows their access decision, and loads all that is planned beneath them: one fetch for each child. */
export function expand(
  rowPlan: RowPlan,
  groups: readonly (readonly VisibleRow[])[],
  parents: Batch['parents'],
  beforeLoad?: BeforeLoad,
): MaybePromise<unknown> {
  const { children, tracksParents } = rowPlan;
  chargeRows(rowPlan, groups, parents);
  const parentRows: ParentRows = { entities: [], states: [], weights: [], joins: [] };
  const unloaded = children.map((): unknown => undefined);
  for (const [index, rows] of groups.entries()) {
    const { weight, parentChain: above } = parents[index] as GroupParent;
    for (const row of rows) {
      const { entity, unmasked } = row;
      const parentChain = tracksParents ? { object: unmasked ?? entity, above } : undefined;
      const state = new PlannedRow(
        rowPlan,
        row,
        parentChain,
        children.length > 0 ? unloaded.slice() : unloaded,
      );
      attachAccessDecision(entity, state);
      if (children.length === 0) continue;
      parentRows.entities.push(entity);
      parentRows.states.push(state);
      parentRows.weights.push(weight);
      parentRows.joins.push(row.joined);
    }
  }
  if (parentRows.entities.length === 0) return undefined;
  return Promise.all(
    children.map((child, index) => loadChild(rowPlan, child, index, parentRows, beforeLoad)),
  );
}
