import {
  keyText,
  limitExceeded,
  remember,
  type FieldModel,
  type GroupRow,
  type Limits,
  type ScalarType,
} from '@wormwood/core';
import { aggregateValues } from '@wormwood/planner';
import { presentAggregate } from '../aggregates/types';
import { aggregateObject, type SelectedAggregate } from '../aggregates/results';
import { isOutlier, Outlier, placeOutliers } from './outliers';
import { instantOf, periodsBetween, type Calendar, type Period } from './periods';

export interface GroupedField {
  readonly field: FieldModel;
  /** Set for a date or time. */
  readonly calendar?: Calendar;
}

/** One use of `groups`. Each row of its result has a value for each aggregate, and then the count. */
export interface Grouping {
  readonly by: readonly GroupedField[];
  readonly aggregates: readonly SelectedAggregate[];
}

/** The result for each parent, and for each dated key the periods that its numbers stand for. */
export interface Grouped {
  readonly rows: readonly (readonly GroupRow[])[];
  readonly periods: readonly (readonly Period[] | undefined)[];
}

/** Groups rows that are already loaded. `read` gives a row's value of a field, or null where it is hidden. */
export function groupInMemory<Item>(
  { by, aggregates }: Grouping,
  lists: readonly (readonly Item[])[],
  read: (item: Item, field: FieldModel) => unknown,
  limits: Limits,
): Grouped {
  const periods = by.map(({ field, calendar }) => {
    if (!calendar) return undefined;
    const times = lists
      .flat()
      .map((item) => read(item, field))
      .filter((value) => value !== null && !isOutlier(value))
      .map(instantOf);
    const [earliest, latest] = (['min', 'max'] as const).map(
      (kind) => aggregateValues(kind, times, 'instant') as Date | null,
    );
    return earliest && latest ? periodsBetween(earliest, latest, calendar, limits) : [];
  });
  const keysOf = (item: Item): unknown[] =>
    by.map(({ field }, index) => {
      const value = read(item, field);
      if (periods[index] && value !== null && isOutlier(value)) return new Outlier(value);
      const time = periods[index] && value !== null ? instantOf(value).getTime() : undefined;
      if (time !== undefined) return periods[index]?.findIndex(({ end }) => time < end.getTime());
      return value;
    });

  const rows = lists.map((items) => {
    const groups = new Map<string, { keys: unknown[]; members: Item[] }>();
    for (const item of items) {
      const keys = keysOf(item);
      const shown = keys.map((key, index) =>
        periods[index] ? key : presentAggregate('min', (by[index] as GroupedField).field, key),
      );
      remember(groups, keyText(shown), () => ({ keys, members: [] })).members.push(item);
    }
    return [...groups.values()].map(({ keys, members }) => {
      const values = aggregates.map(({ kind, field }) =>
        aggregateValues(
          kind,
          members.map((item) => read(item, field)),
          (field.type.named as ScalarType).family,
        ),
      );
      return { keys, values: [...values, members.length] };
    });
  });
  return withOutliers({ rows, periods });
}

/** Turns each key that is an `Outlier` into the number of a period. */
export function withOutliers(grouped: Grouped): Grouped {
  return grouped.periods.reduce((all: Grouped, own, index) => {
    if (!own) return all;
    const { rows, periods } = placeOutliers(all.rows, index, own);
    return { rows, periods: all.periods.with(index, periods) };
  }, grouped);
}

function compareKeys({ field: { type }, calendar }: GroupedField, left: unknown, right: unknown): number {
  if (left === null || right === null) return Number(left === null) - Number(right === null);
  const { named } = type;
  if (named.kind === 'enum') {
    const names = named.graphql.getValues().map(({ name }) => name);
    return (
      names.indexOf(named.graphql.serialize(left) ?? '') - names.indexOf(named.graphql.serialize(right) ?? '')
    );
  }
  if (Buffer.isBuffer(left) && Buffer.isBuffer(right)) return Buffer.compare(left, right);
  const family = calendar ? 'integer' : (named as ScalarType).family;
  // UTF-8 sorts by code point, which UTF-16 does not.
  if (typeof left === 'string' && family !== 'integer' && family !== 'decimal') {
    return Buffer.compare(Buffer.from(left), Buffer.from(String(right)));
  }
  return keyText(left) === keyText(right)
    ? 0
    : aggregateValues('min', [left, right], family) === left
      ? -1
      : 1;
}

// Such as an interval, whose text has another order.
function hasMagnitude(key: unknown): boolean {
  return typeof (key as object | null)?.valueOf?.() === 'number';
}

/** The value of `groups` for each parent, in the order of its keys, with nulls last. */
export function presentGroups(
  { by, aggregates }: Grouping,
  { rows, periods }: Grouped,
  limits: Limits,
): object[][] {
  // An entity may hold a value in a form that has another order, such as the bytes of a number.
  const shown = ({ keys }: GroupRow, { field }: GroupedField, index: number): unknown =>
    periods[index] || hasMagnitude(keys[index]) ? keys[index] : presentAggregate('min', field, keys[index]);
  const inOrder = (left: GroupRow, right: GroupRow): number =>
    by.reduce(
      (order, key, index) => order || compareKeys(key, shown(left, key, index), shown(right, key, index)),
      0,
    );
  return rows.map((groups) => {
    if (groups.length > limits.maxPageSize)
      throw limitExceeded(limits, 'maxPageSize', 'There are too many groups');
    return groups.toSorted(inOrder).map(({ keys, values }) => {
      const key = by.map(({ field }, index) => {
        const value = keys[index];
        return [
          field.name,
          periods[index] && value !== null
            ? periods[index][value as number]?.firstDay
            : presentAggregate('min', field, value),
        ];
      });
      return {
        key: Object.fromEntries(key) as object,
        count: values[aggregates.length],
        ...aggregateObject(aggregates, values),
      };
    });
  });
}
