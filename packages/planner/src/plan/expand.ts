import {
  allows,
  keyText,
  maskError,
  stamp,
  type MaybePromise,
  type Row,
  type Scope,
  type Tuple,
} from '@wormwood/core';
import { setAt } from '../language/property-paths';
import type { Batch, Child, Level, GroupParent, RowStanding } from './plan';
import { countRows, type SeenRow } from './rows';

/** The rows of a level, side by side, since an object for each would be as much again to collect. */
interface Members {
  readonly entities: object[];
  readonly standings: RowStanding[];
  readonly weights: number[];
}

type BeforeLoad = (child: Child, scope: Scope) => MaybePromise<void>;

// No literal makes what is kept for each row: see "Garbage" in docs/architecture.md.
class PlannedRow implements RowStanding {
  readonly execution: RowStanding['execution'];
  readonly hidden: SeenRow['hidden'];
  readonly verdict: SeenRow['verdict'];
  readonly values: SeenRow['values'];
  readonly joined: SeenRow['joined'];

  constructor(
    readonly level: Level,
    row: SeenRow,
    readonly lineage: RowStanding['lineage'],
    readonly children: unknown[],
  ) {
    this.execution = level.execution;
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

/** Gives rows their standing, and loads all that the level plans beneath them: one fetch for each child. */
export function expand(
  level: Level,
  groups: readonly (readonly SeenRow[])[],
  parents: Batch['parents'],
  beforeLoad?: BeforeLoad,
): MaybePromise<unknown> {
  const { execution, children, tracksLineage } = level;
  const members: Members = { entities: [], standings: [], weights: [] };
  const unloaded = children.map((): unknown => undefined);
  let appearances = 0;
  for (const [index, rows] of groups.entries()) {
    const { weight, lineage: above } = parents[index] as GroupParent;
    appearances += rows.length * weight;
    for (const row of rows) {
      const { entity, unmasked } = row;
      const lineage = tracksLineage ? { object: unmasked ?? entity, above } : undefined;
      const standing = new PlannedRow(level, row, lineage, children.length > 0 ? unloaded.slice() : unloaded);
      stamp(entity, standing);
      if (children.length === 0) continue;
      members.entities.push(entity);
      members.standings.push(standing);
      members.weights.push(weight);
    }
  }
  countRows(execution, appearances);
  if (members.entities.length === 0) return undefined;
  return Promise.all(children.map((child, index) => loadChild(level, child, index, members, beforeLoad)));
}

async function loadChild(
  level: Level,
  child: Child,
  slot: number,
  { entities, standings, weights }: Members,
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
  const groupOfMember = standings.map((standing, index) => {
    const weight = weights[index] as number;
    const linked = identityOf(standing.values, links);
    const isHidden =
      standing.hidden?.has(relation.property) ||
      (!assigns && standing.verdict && !allows(standing.verdict, field));
    if (isHidden || linked === undefined) return -1;
    // A function rule may judge the same row differently under each parent, so those parents share nothing.
    const identity = level.mayBeJudged ? standing : linked;
    if (identity !== lastIdentity) known = groupByIdentity.get((lastIdentity = identity));
    if (known !== undefined) {
      (parents[known] as GroupParent).weight += weight;
      return known;
    }
    groupByIdentity.set(identity, (known = tuples.length));
    parents.push({ weight, lineage: standing.lineage });
    const rows = standing.joined?.(slot);
    if (rows) joined.push(rows);
    return tuples.push(links.map((link) => standing.values[link])) - 1;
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
      level.execution.rowsLoaded > level.execution.limits.maxRows ||
      level.execution.signal?.aborted
    )
      throw error;
    values = new Array<unknown>(tuples.length).fill(maskError(error, level.execution.logger));
  }
  for (let index = 0; index < standings.length; index++) {
    const standing = standings[index] as RowStanding;
    const group = groupOfMember[index] as number;
    standing.children[slot] = group < 0 ? fetch.empty() : values[group];
    if (assigns) setAt(entities[index] as object, relation.property, standing.children[slot]);
  }
}
