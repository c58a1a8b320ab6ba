import {
  allows,
  keyText,
  maskError,
  attachAccessDecision,
  type MaybePromise,
  type Row,
  type Scope,
  type Tuple,
} from '@wormwood/core';
import { setAt } from '../fields/property-paths';
import type { Batch, Child, RowPlan, GroupParent, RowState } from '../plan';
import { countRows, type VisibleRow } from './row-checks';

/** Rows, side by side, since an object for each would be as much again to collect. */
interface Members {
  readonly entities: object[];
  readonly states: RowState[];
  readonly weights: number[];
}

type BeforeLoad = (child: Child, scope: Scope) => MaybePromise<void>;

// No literal makes what is kept for each row: see "Garbage" in docs/architecture.md.
class PlannedRow implements RowState {
  readonly execution: RowState['execution'];
  readonly hidden: VisibleRow['hidden'];
  readonly verdict: VisibleRow['verdict'];
  readonly values: VisibleRow['values'];
  readonly joined: VisibleRow['joined'];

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
    this.joined = row.joined;
  }
}

/** Equal for rows with the same links, and undefined where one is null. */
function identityOf(values: Tuple, links: readonly number[]): unknown {
  const first = values[links[0] as number];
  if (links.length === 1 && typeof first !== 'object') return first;
  const tuple = links.map((link) => values[link]);
  return tuple.includes(null) || tuple.includes(undefined) ? undefined : keyText(tuple);
}

/** Gives rows their access decision, and loads all that is planned beneath them: one fetch for each child. */
export function expand(
  rowPlan: RowPlan,
  groups: readonly (readonly VisibleRow[])[],
  parents: Batch['parents'],
  beforeLoad?: BeforeLoad,
): MaybePromise<unknown> {
  const { execution, children, tracksParents } = rowPlan;
  const members: Members = { entities: [], states: [], weights: [] };
  const unloaded = children.map((): unknown => undefined);
  let appearances = 0;
  for (const [index, rows] of groups.entries()) {
    const { weight, parentChain: above } = parents[index] as GroupParent;
    appearances += rows.length * weight;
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
      members.entities.push(entity);
      members.states.push(state);
      members.weights.push(weight);
    }
  }
  countRows(execution, appearances);
  if (members.entities.length === 0) return undefined;
  return Promise.all(children.map((child, index) => loadChild(rowPlan, child, index, members, beforeLoad)));
}

async function loadChild(
  rowPlan: RowPlan,
  child: Child,
  slot: number,
  { entities, states, weights }: Members,
  beforeLoad?: BeforeLoad,
): Promise<void> {
  const { field, relation, fetch, links, assigns } = child;
  const tuples: Tuple[] = [];
  const parents: GroupParent[] = [];
  const joined: Row[][] = [];
  const groupByIdentity = new Map<unknown, number>();
  // Neighbours often have the same link.
  let lastIdentity: unknown;
  let known: number | undefined;
  const groupOfMember = states.map((state, index) => {
    const weight = weights[index] as number;
    const linked = identityOf(state.values, links);
    const isHidden =
      state.hidden?.has(relation.property) || (!assigns && state.verdict && !allows(state.verdict, field));
    if (isHidden || linked === undefined) return -1;
    // A function rule may judge the same row differently under each parent, so those parents share nothing.
    const identity = rowPlan.mayBeJudged ? state : linked;
    if (identity !== lastIdentity) known = groupByIdentity.get((lastIdentity = identity));
    if (known !== undefined) {
      (parents[known] as GroupParent).weight += weight;
      return known;
    }
    groupByIdentity.set(identity, (known = tuples.length));
    parents.push({ weight, parentChain: state.parentChain });
    const rows = state.joined?.(slot);
    if (rows) joined.push(rows);
    return tuples.push(links.map((link) => state.values[link])) - 1;
  });

  let values: unknown[] = [];
  try {
    const scope: Scope = { kind: 'related', relation, tuples };
    if (tuples.length > 0 && beforeLoad) await beforeLoad(child, scope);
    if (tuples.length > 0)
      values = await fetch.load({
        scope,
        parents,
        joined: joined.length === tuples.length ? joined : undefined,
      });
  } catch (error) {
    // The field that asked for it fails, and its siblings go on. A passed limit ends the whole read.
    if (
      assigns ||
      rowPlan.execution.rowsLoaded > rowPlan.execution.limits.maxRows ||
      rowPlan.execution.signal?.aborted
    )
      throw error;
    values = new Array<unknown>(tuples.length).fill(maskError(error, rowPlan.execution.logger));
  }
  for (let index = 0; index < states.length; index++) {
    const state = states[index] as RowState;
    const group = groupOfMember[index] as number;
    state.children[slot] = group < 0 ? fetch.empty() : values[group];
    if (assigns) setAt(entities[index] as object, relation.property, state.children[slot]);
  }
}
