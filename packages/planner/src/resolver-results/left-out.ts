import type { Column } from '@wormwood/core';
import { isWithin, setAt, stepsOf, valueAt } from '../fields/property-paths';
import type { RowPlan } from '../plan';
import { copyOf } from '../reading/copy';
import type { VisibleRow } from '../reading/row-checks';

/** The columns that another library's field could show. With no selection, that field may be of any type. */
function columnsOfOthers({ model, columns, source, use }: RowPlan): Column[] {
  const fields = [...model.fields.values()].filter(({ foreign, shared }) => foreign ?? shared);
  return columns.filter(
    ({ property, internal }) =>
      !internal &&
      source.columns.has(property) &&
      (use.nodes.length === 0 || fields.some((field) => isWithin(property, field.property))),
  );
}

/** Takes a column from a copy, or the whole embedded object if the resolver gave none. */
function remove(copy: object, given: object, { property: path }: Column): void {
  const holders = stepsOf(path)
    .slice(0, -1)
    .map(({ prefix, property }) => prefix + property);
  const absent = holders.find((holder) => !valueAt(given, holder));
  setAt(copy, absent ?? path, absent === undefined ? undefined : null);
}

/**
 * Takes the columns that another library's resolver left out from the checked copies again. They were read for
 * rules and links, and the resolver may have left them out to hide them. `given` is in the order of `rows`.
 */
export function keepLeftOut(
  rowPlan: RowPlan,
  given: readonly object[],
  rows: readonly (VisibleRow | undefined)[],
): void {
  const columns = columnsOfOthers(rowPlan);
  for (const [index, row] of rows.entries()) {
    const entity = given[index] as object;
    const missing = columns.filter((column) => column.read(entity) === undefined);
    if (!row || missing.length === 0) continue;
    // The function rules of the objects beneath it are given the whole row.
    if (rowPlan.tracksParents) row.unmasked ??= copyOf(rowPlan.source, row.entity);
    for (const column of missing) remove(row.entity, entity, column);
  }
}
