import {
  badInput,
  columnOf,
  filters,
  type OrderKey,
  limitExceeded,
  WormwoodError,
  type FieldModel,
  type Limits,
  type ObjectModel,
} from '@wormwood/core';
import { maskedValue, withTieBreak } from '../filters/order-parser';
import type { FieldName } from '../rules/policy-parts';
import { expand } from '../reading/expand';
import type { Batch, FieldUse, RowPlan, RowQuery, FieldPlanner } from '../plan';
import { readRows } from '../reading/read-rows';
import { tooManyRows, type VisibleRow } from '../reading/row-checks';

/** Reads a `limit`, `offset`, `first` or `last`. */
export function sizeArgument(
  args: Record<string, unknown>,
  name: string,
  limits: Limits,
  limit: 'maxPageSize' | 'maxOffset',
): number | undefined {
  const size = args[name] as number | null | undefined;
  if (size === null || size === undefined) return undefined;
  if (size < 0) throw badInput('It must not be negative', [name]);
  if (size > limits[limit]) throw limitExceeded(limits, limit, `${name} is too large`);
  return size;
}

/** The fields that the order of the field's method sorts by, unless the client's order replaces it. */
export function fieldsOfGivenOrder(
  model: ObjectModel,
  asked: readonly OrderKey[],
  { givenOrder = [] }: FieldUse,
): FieldModel[] {
  if (asked.length > 0 || givenOrder.length === 0) return [];
  const properties = givenOrder.map(({ value }) => columnOf(value)?.property.split('.')[0]);
  return [...model.fields.values()].filter(({ property }) => properties.includes(property));
}

/** The client's order, or else that of the field's method, ending in the primary key. */
export function totalOrder(
  { source, policy }: Pick<RowPlan, 'source' | 'policy'>,
  asked: readonly OrderKey[],
  { givenOrder = [] }: Pick<FieldUse, 'givenOrder'>,
): OrderKey[] {
  if (asked.length > 0) return withTieBreak(source, asked);
  const given = givenOrder.map((key) => {
    const property = columnOf(key.value)?.property;
    const isKey = source.keys.some((column) => column.property === property);
    return property && !isKey ? { ...key, value: maskedValue(policy.orderMask(property), key.value) } : key;
  });
  return withTieBreak(source, given);
}

/** The rows that the caller may see, and find by `lookup`: a hidden field matches nothing. */
function visibleRows({ policy }: RowPlan, lookup: FieldModel | undefined): RowQuery['filter'] {
  return lookup ? filters.and(policy.rows, policy.searchMask(lookup)) : policy.rows;
}

/** One row for each group, or null. `lookup` is the field that the scope matches by, where a client chose its value. */
export function objectPlanner(model: ObjectModel, lookup?: FieldModel): FieldPlanner {
  return (use, planner) => {
    const rowPlan = planner.planRows(model, use, { showing: lookup && [lookup] });
    // Two rows are enough to know that a lookup is ambiguous.
    const limit = lookup && !lookup.column?.unique ? 2 : undefined;
    const query: RowQuery = { filter: visibleRows(rowPlan, lookup), limit };
    // A guard does not make a field nullable, so there its refusal takes the row's place.
    const absent = use.field.type.nullable ? null : (rowPlan.policy.refusal ?? null);
    return {
      statements: [{ kind: 'rows', rowPlan, query }],
      empty: () => null,
      async load(batch) {
        const groups = await readRows(rowPlan, query, batch);
        if (lookup && groups.some((rows) => rows.length > 1)) {
          throw new WormwoodError('CONFLICT', `More than one ${model.name} has this ${lookup.name}`);
        }
        await expand(rowPlan, groups, batch.parents);
        return groups.map(([row]) => row?.entity ?? absent);
      },
    };
  };
}

/** A filtered, sorted and paged list for each group. */
export function listPlanner(model: ObjectModel, lookup?: FieldModel): FieldPlanner {
  return (use, planner) => {
    const { view, execution } = planner;
    const { limits } = execution;
    const limit = sizeArgument(use.args, 'limit', limits, 'maxPageSize');
    const offset = sizeArgument(use.args, 'offset', limits, 'maxOffset') ?? 0;
    const showing: FieldName[] = lookup ? [lookup] : [];
    const where = view.where(model, use.args, showing);
    const asked = view.orderBy(model, use.args, showing);
    showing.push(...fieldsOfGivenOrder(model, asked, use));
    const rowPlan = planner.planRows(model, use, { showing });
    const query: RowQuery = {
      filter: filters.and(visibleRows(rowPlan, lookup), where),
      order: totalOrder(rowPlan, asked, use),
      offset,
      // Without paging, one plain join serves all parents.
      limit: limit ?? (offset > 0 ? limits.maxPageSize + 1 : undefined),
    };
    const entitiesOf = (rows: VisibleRow[]): object[] => rows.map(({ entity }) => entity);
    return {
      statements: limit === 0 ? [] : [{ kind: 'rows', rowPlan, query }],
      page: query.limit ? { rowPlan, query } : undefined,
      empty: () => [],
      async load(batch: Batch) {
        const groups = await readRows(rowPlan, query, batch);
        if (groups.some((rows) => rows.length > limits.maxPageSize)) throw tooManyRows(execution);
        await expand(rowPlan, groups, batch.parents);
        return groups.map(entitiesOf);
      },
    };
  };
}
