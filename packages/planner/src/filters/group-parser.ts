import {
  badInput,
  filters,
  type Column,
  type DataAdapter,
  type FieldModel,
  type Filter,
  type InputPath,
  type ObjectModel,
  type OrderKey,
} from '@wormwood/core';
import { FIELD_TOTALS, ROW_COUNT, type TotalShape } from '../fields/total-fields';
import { Conditions } from './conditions';
import { parseLogic } from './filter-parser';
import { directionOf, onlyEntry } from './order-parser';
import type { ParserContext } from './parser-context';
import { isOfField, namedTotals, totalledField, type NamedTotal } from './totals';

export const HAVING = 'having';
export const GROUP_KEY = 'key';

/** A total of a group. A count of rows has no field. */
export interface GroupTotal extends TotalShape {
  readonly field?: FieldModel;
}

/** A sort of groups by a total, or by the key of this name. */
export interface GroupSort extends Omit<OrderKey, 'value'> {
  readonly by: GroupTotal | string;
  readonly path: InputPath;
}

function groupTotalOf(view: ParserContext, model: ObjectModel, total: NamedTotal): GroupTotal {
  if (!isOfField(total)) return ROW_COUNT;
  const { shape, field } = totalledField(view, model, total);
  return { ...shape, field };
}

/** Reads the `having` of `groups`, for `adapter` to test. `columnOf` gives the column that stands for each total. */
export function parseHaving(
  view: ParserContext,
  model: ObjectModel,
  having: unknown,
  adapter: DataAdapter,
  columnOf: (total: GroupTotal) => Column,
): Filter {
  const conditions = new Conditions(view.execution, view.options, false);
  const { source } = view.fields.storedModelOf(model);
  return parseLogic(conditions, having ?? {}, [HAVING], 1, (key, value, path) => {
    const parts = namedTotals(conditions, [key, value], path, FIELD_TOTALS).map((named) => {
      const total = groupTotalOf(view, model, named);
      const operators = view.fields.totals.operators(adapter, source, total);
      return conditions.onColumn({ ...operators, column: columnOf(total) }, named.given, named.path);
    });
    return filters.and(...parts);
  });
}

/** Reads the `orderBy` among the arguments of `groups`. */
export function parseGroupOrder(
  view: ParserContext,
  model: ObjectModel,
  args: Record<string, unknown>,
): GroupSort[] {
  const conditions = new Conditions(view.execution, view.options, false);
  const argument = view.options.argumentNames?.orderBy ?? 'orderBy';
  return [args[argument] ?? []].flat().flatMap((item: unknown, index): GroupSort[] => {
    conditions.count();
    const entry = onlyEntry(conditions, item, [argument, index]);
    if (!entry) return [];
    const [key, value] = entry;
    const path = [argument, index, key];
    if (key === GROUP_KEY) {
      const [name, direction] = onlyEntry(conditions, value, path) ?? [];
      return name === undefined ? [] : [{ by: name, path: [...path, name], ...directionOf(direction, path) }];
    }
    const [named, other] = namedTotals(conditions, entry, path, FIELD_TOTALS);
    if (other) throw badInput('An order item has one key. Use a list to sort by several', path);
    return named ? [{ by: groupTotalOf(view, model, named), path, ...directionOf(named.given, path) }] : [];
  });
}
