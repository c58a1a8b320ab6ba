import { allowsValue, TRUE, type AggregateQuery, type Scope } from '@wormwood/core';
import { AS_GIVEN, HANDLE } from '../adapter-support/row-handle';
import type { FieldName } from '../rules/policy-parts';
import type { Batch, RowPlan, RowQuery } from '../plan';
import { readAllRows, scopeOfRows, type PostFilteredRow } from './read-rows';

/**
 * Counts and aggregates rows that function rules may hide: the rows are read and judged, and the store then works
 * over those that passed. `fields` says what each measure is of; a row that hides it adds nothing to that measure.
 */
export async function aggregateJudged(
  rowPlan: RowPlan,
  query: Omit<AggregateQuery, 'scope'>,
  fields: readonly (FieldName | undefined)[],
  batch: Batch,
): Promise<unknown[][]> {
  const groups = await readAllRows(rowPlan, { filter: query.filter }, batch);
  const { measures } = query;
  const results = groups.map((rows) =>
    measures.map((measure): unknown =>
      measure.kind !== 'count' ? null : measure.distinct ? 0 : rows.length,
    ),
  );

  const shows = (row: PostFilteredRow, field: FieldName | undefined): boolean =>
    !field || allowsValue(row.decidingVerdict, field);
  // Measures of the fields that every row shows share one statement.
  const placesByField = new Map<FieldName | undefined, number[]>();
  for (const [place, measure] of measures.entries()) {
    if (measure.kind === 'count' && !measure.distinct) continue;
    const field = groups.every((rows) => rows.every((row) => shows(row, fields[place])))
      ? undefined
      : fields[place];
    placesByField.set(field, [...(placesByField.get(field) ?? []), place]);
  }
  for (const [field, places] of placesByField) {
    const showing = groups.map((rows) => rows.filter((row) => shows(row, field)));
    if (showing.every((rows) => rows.length === 0)) continue;
    const own = measures.filter((_, place) => places.includes(place));
    const values = await rowPlan.adapter.aggregate(
      { ...query, measures: own, scope: scopeOfRows(rowPlan, showing) },
      rowPlan.execution,
    );
    for (const [group, result] of results.entries())
      for (const [index, place] of places.entries()) result[place] = values[group]?.[index] ?? null;
  }
  return results;
}

/** A scope of listed rows without the hidden ones, so that no row's position tells how many are hidden before it. */
export async function withoutHiddenPlaces(
  rowPlan: RowPlan,
  { order = [] }: Pick<RowQuery, 'order'>,
  batch: Batch,
): Promise<Scope> {
  const { policy, postFilter } = rowPlan;
  // Objects that no store holds have no other key than their position.
  const isPlainObject = rowPlan.source.keys[0] === HANDLE;
  const position = isPlainObject ? AS_GIVEN[0] : order.find(({ value }) => value.kind === 'position');
  if ((batch.scope.kind !== 'listed' && !isPlainObject) || !position || (policy.rows === TRUE && !postFilter))
    return batch.scope;
  const unsearched = { ...rowPlan, postFilter: postFilter && { ...postFilter, showing: [] } };
  return scopeOfRows(
    rowPlan,
    await readAllRows(unsearched, { filter: policy.rows, order: [position] }, batch),
  );
}
