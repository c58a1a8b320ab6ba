import {
  allows,
  keyText,
  maskError,
  type Execution,
  type MaybePromise,
  type Row,
  type Scope,
  type Tuple,
} from '@wormwood/core';
import { setAt } from '../fields/property-paths';
import type { Batch, Child, GroupParent, RowPlan, RowState } from '../plan';

/** Rows, side by side, since an object for each would be as much again to collect. */
export interface ParentRows {
  readonly entities: object[];
  readonly states: RowState[];
  readonly weights: number[];
  /** Not in the states, which would keep each row's own copy of a shared parent until the request ends. */
  readonly joins: Row['joined'][];
}

export type BeforeLoad = (child: Child, scope: Scope) => MaybePromise<void>;

/** Loads one relation for all rows at once, and gives each row its value. */
export async function loadChild(
  rowPlan: RowPlan,
  child: Child,
  slot: number,
  rows: ParentRows,
  beforeLoad?: BeforeLoad,
): Promise<void> {
  const { execution } = rowPlan;
  const { batch, groupOfRow } = groupByLink(rowPlan, child, slot, rows);
  const groupCount = batch.parents.length;
  let values: unknown[] = [];
  try {
    if (groupCount > 0 && beforeLoad) await beforeLoad(child, batch.scope);
    if (groupCount > 0) values = await child.fetch.load(batch);
  } catch (error) {
    if (failsWholeRead(child, execution)) throw error;
    values = new Array<unknown>(groupCount).fill(maskError(error, execution.logger));
  }
  assignValues(child, slot, rows, groupOfRow, values);
}

/** Rows with the same link form one group. A row whose link is null or hidden is in group -1. */
function groupByLink(
  rowPlan: RowPlan,
  { field, relation, links, assigns }: Child,
  slot: number,
  { states, weights, joins }: ParentRows,
): { batch: Batch; groupOfRow: number[] } {
  const tuples: Tuple[] = [];
  const parents: GroupParent[] = [];
  const joined: Row[][] = [];
  const groupByIdentity = new Map<unknown, number>();
  // Neighbours often have the same link.
  let lastIdentity: unknown;
  let known: number | undefined;
  const groupOfRow = states.map((state, index) => {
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
    const rows = joins[index]?.(slot);
    if (rows) joined.push(rows);
    return tuples.push(links.map((link) => state.values[link])) - 1;
  });
  const scope: Scope = { kind: 'related', relation, tuples };
  const batch = { scope, parents, joined: joined.length === tuples.length ? joined : undefined };
  return { batch, groupOfRow };
}

/** Equal for rows with the same links, and undefined where one is null. */
function identityOf(values: Tuple, links: readonly number[]): unknown {
  const first = values[links[0] as number];
  if (links.length === 1 && typeof first !== 'object') return first;
  const tuple = links.map((link) => values[link]);
  return tuple.includes(null) || tuple.includes(undefined) ? undefined : keyText(tuple);
}

/** Otherwise only the field that asked for the relation fails, and its siblings go on. */
function failsWholeRead({ assigns }: Child, execution: Execution): boolean {
  return Boolean(assigns || execution.budget.refusal || execution.signal?.aborted);
}

function assignValues(
  { relation, fetch, assigns }: Child,
  slot: number,
  { entities, states }: ParentRows,
  groupOfRow: readonly number[],
  values: readonly unknown[],
): void {
  for (let index = 0; index < states.length; index++) {
    const state = states[index] as RowState;
    const group = groupOfRow[index] as number;
    state.children[slot] = group < 0 ? fetch.empty() : values[group];
    if (assigns) setAt(entities[index] as object, relation.property, state.children[slot]);
  }
}
