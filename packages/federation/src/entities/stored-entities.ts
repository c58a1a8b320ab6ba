import {
  filters,
  isObjectModel,
  keyText,
  remember,
  WormwoodError,
  type Column,
  type Filter,
  type ObjectModel,
  type Source,
  type Tuple,
} from '@wormwood/core';
import {
  expand,
  readRows,
  type Batch,
  type Call,
  type CallerView,
  type Engine,
  type FieldPlanner,
  type FieldUse,
  type Planner,
  type RowPlan,
  type VisibleRow,
} from '@wormwood/planner';
import type { FieldSet } from '../directives/field-sets';

type Policy = ReturnType<CallerView['policy']>;

/** The rows that show the caller every field of a key. To find a row by a field would tell that field's value. */
function whereKeyIsShown(
  view: CallerView,
  policy: Policy,
  source: Source,
  fields: FieldSet,
  prefix = '',
): Filter {
  const conditions = fields.flatMap(({ field, inner = [] }): Filter[] => {
    const shown = [policy.whereShown(field, prefix), policy.searchMask(field, prefix)];
    const { named } = field.type;
    if (field.embedded)
      return [...shown, whereKeyIsShown(view, policy, source, inner, `${prefix}${field.property}.`)];
    const relation = field.relation && source.relations.get(prefix + field.property);
    if (!relation || !isObjectModel(named)) return shown;
    const beyond = whereKeyIsShown(view, view.policy(named, relation), relation.target, inner);
    const using = inner.map((listed) => listed.field);
    return [...shown, filters.exists(relation, view.related([{ relation, model: named }], using, beyond))];
  });
  return filters.and(...conditions);
}

function isUnique({ keys }: Source, columns: readonly Column[]): boolean {
  const isAmong = (key: Column): boolean => columns.some(({ property }) => property === key.property);
  return columns.some(({ unique }) => unique) || (keys.length > 0 && keys.every(isAmong));
}

/** What to read of each row, and the rows that the caller may find by this key. */
export function planKeyRows(
  model: ObjectModel,
  fields: FieldSet,
  use: FieldUse,
  planner: Planner,
): { rowPlan: RowPlan; filter: Filter } {
  const rowPlan = planner.planRows(model, use, { showing: fields.map(({ field }) => field) });
  const { policy, source } = rowPlan;
  // Otherwise `__typename`, which no guard covers, would tell which rows exist.
  const refusal = policy.typeRefusal();
  if (refusal) throw refusal;
  return { rowPlan, filter: filters.and(policy.rows, whereKeyIsShown(planner.view, policy, source, fields)) };
}

/** The entity of each group, with all that is selected beneath it. It is null for no row, and an error for several. */
export async function onlyRows(
  rowPlan: RowPlan,
  groups: readonly (readonly VisibleRow[])[],
  parents: Batch['parents'],
): Promise<unknown[]> {
  await expand(
    rowPlan,
    groups.map((rows) => (rows.length === 1 ? rows : [])),
    parents,
  );
  const conflict = (): Error =>
    new WormwoodError('CONFLICT', `More than one ${rowPlan.model.name} has this key`);
  return groups.map(([row, second]) => (second ? conflict() : (row?.entity ?? null)));
}

function keyPlanner(model: ObjectModel, fields: FieldSet, columns: readonly Column[]): FieldPlanner {
  return (use, planner) => {
    const { rowPlan, filter } = planKeyRows(model, fields, use, planner);
    // Two rows are enough to know that a key is ambiguous.
    const query = { filter, limit: isUnique(rowPlan.source, columns) ? undefined : 2 };
    return {
      statements: [{ kind: 'rows', rowPlan, query }],
      empty: () => null,
      load: async (batch) => onlyRows(rowPlan, await readRows(rowPlan, query, batch), batch.parents),
    };
  };
}

/** A gateway repeats a key for each place where the entity appears. `places` leads from each tuple to its one entry. */
export function distinctKeys(
  tuples: readonly Tuple[],
  textOf: (tuple: Tuple) => string = keyText,
): { distinct: { tuple: Tuple; weight: number }[]; places: number[] } {
  const known = new Map<string, { tuple: Tuple; place: number; weight: number }>();
  const places = tuples.map((tuple) => {
    const entry = remember(known, textOf(tuple), () => ({ tuple, place: known.size, weight: 0 }));
    entry.weight++;
    return entry.place;
  });
  return { distinct: [...known.values()], places };
}

/** Reads, in one statement, the row whose `columns` hold each tuple. `fields` are those of the key that was asked for. */
export function rowLoader(
  engine: Engine,
  model: ObjectModel,
  fields: FieldSet,
  columns: readonly Column[],
): (tuples: readonly Tuple[], call: Call) => Promise<unknown[]> {
  const planField = keyPlanner(model, fields, columns);
  return async (tuples, call) => {
    if (tuples.length === 0) return [];
    const { distinct, places } = distinctKeys(tuples);
    const scope = { kind: 'match', columns, tuples: distinct.map(({ tuple }) => tuple) } as const;
    const found = await engine.load(planField, call, { scope, parents: distinct });
    return places.map((place) => found[place]);
  };
}
