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
  type Call,
  type CallerView,
  type Engine,
  type FieldPlanner,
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

function keyPlanner(model: ObjectModel, fields: FieldSet, columns: readonly Column[]): FieldPlanner {
  return (use, planner) => {
    const rowPlan = planner.planRows(model, use, { showing: fields.map(({ field }) => field) });
    const { policy, source } = rowPlan;
    // Otherwise `__typename`, which no guard covers, would tell which rows exist.
    const refusal = policy.typeRefusal();
    if (refusal) throw refusal;
    const filter = filters.and(policy.rows, whereKeyIsShown(planner.view, policy, source, fields));
    // Two rows are enough to know that a key is ambiguous.
    const query = { filter, limit: isUnique(source, columns) ? undefined : 2 };
    return {
      statements: [{ kind: 'rows', rowPlan, query }],
      empty: () => null,
      async load(batch) {
        const groups = await readRows(rowPlan, query, batch);
        await expand(
          rowPlan,
          groups.map((rows) => (rows.length === 1 ? rows : [])),
          batch.parents,
        );
        return groups.map(([row, second]) =>
          second
            ? new WormwoodError('CONFLICT', `More than one ${model.name} has this key`)
            : (row?.entity ?? null),
        );
      },
    };
  };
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
    // A gateway repeats a key for each place where the entity appears.
    const distinct = new Map<string, { tuple: Tuple; index: number; weight: number }>();
    const asked = tuples.map((tuple) =>
      remember(distinct, keyText(tuple), () => ({ tuple, index: distinct.size, weight: 0 })),
    );
    for (const each of asked) each.weight++;
    const parents = [...distinct.values()];
    const scope = { kind: 'match', columns, tuples: parents.map(({ tuple }) => tuple) } as const;
    const found = await engine.load(planField, call, { scope, parents });
    return asked.map(({ index }) => found[index]);
  };
}
