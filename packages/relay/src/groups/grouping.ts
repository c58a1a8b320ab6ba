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
import { aggregateLoaded, aggregateObject, type SelectedAggregate } from '../aggregates/results';
import { nameOf, type GroupChoice, type GroupOrder } from './choice';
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
  /** Those that are selected, and then those that `choice` needs. */
  readonly aggregates: readonly SelectedAggregate[];
  readonly choice: GroupChoice;
}

/** The result for each parent, and for each dated key the periods that its numbers stand for. */
export interface Grouped {
  readonly rows: readonly (readonly GroupRow[])[];
  readonly periods: readonly (readonly Period[] | undefined)[];
  /** The store has left out the groups that `having` refuses. */
  readonly isFiltered?: boolean;
  /** The store has sorted them too. */
  readonly isSorted?: boolean;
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
      const values = aggregates.map((each) =>
        aggregateLoaded(
          each,
          members.map((item) => read(item, each.field)),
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
    return { ...all, rows, periods: all.periods.with(index, periods) };
  }, grouped);
}

function compareKeys({ field: { type }, calendar }: GroupedField, left: unknown, right: unknown): number {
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
  return compareValues(family, left, right);
}

// Such as an interval, whose text has another order.
function hasMagnitude(key: unknown): boolean {
  return typeof (key as object | null)?.valueOf?.() === 'number';
}

function compareValues(family: ScalarType['family'], left: unknown, right: unknown): number {
  // Of equal values, the first is the least.
  const isAtMost = (one: unknown, other: unknown): boolean =>
    Object.is(aggregateValues('min', [one, other], family), one);
  return Number(isAtMost(right, left)) - Number(isAtMost(left, right));
}

export function tooManyGroups(limits: Limits): Error {
  return limitExceeded(limits, 'maxPageSize', 'There are too many groups');
}

/** A group, with its totals as its fields show them. */
interface Ranked {
  readonly row: GroupRow;
  readonly totals: Record<string, unknown>;
}

/** The value of `groups` for each parent, filtered, sorted and limited. */
export function presentGroups(
  { by, aggregates, choice }: Grouping,
  { rows, periods, isFiltered, isSorted }: Grouped,
  limits: Limits,
): object[][] {
  // An entity may hold a value in a form that has another order, such as the bytes of a number.
  const shown = ({ keys }: GroupRow, { field }: GroupedField, index: number): unknown =>
    periods[index] || hasMagnitude(keys[index]) ? keys[index] : presentAggregate('min', field, keys[index]);
  const totalsOf = ({ values }: GroupRow): Record<string, unknown> => {
    const totals: Record<string, unknown> = { count: values[aggregates.length] };
    for (const [index, each] of aggregates.entries())
      totals[nameOf(each)] = presentAggregate(each.kind, each.field, values[index] ?? null);
    return totals;
  };
  const compare = ({ by: key, descending, nullsFirst }: GroupOrder, ...pair: Ranked[]): number => {
    const [left = null, right = null] = pair.map(({ row, totals }) =>
      typeof key === 'number' ? shown(row, by[key] as GroupedField, key) : totals[nameOf(key)],
    );
    if (left === null || right === null)
      return (Number(left === null) - Number(right === null)) * (nullsFirst ? -1 : 1);
    const order =
      typeof key === 'number'
        ? compareKeys(by[key] as GroupedField, left, right)
        : compareValues(key.type.family, left, right);
    return descending ? -order : order;
  };
  return rows.map((all) => {
    const kept = all
      .map((row): Ranked => ({ row, totals: totalsOf(row) }))
      .filter(({ totals }) => isFiltered || choice.keeps(totals));
    if (!isSorted)
      kept.sort((left, right) => choice.order.reduce((order, key) => order || compare(key, left, right), 0));
    const groups = kept.slice(0, choice.limit);
    if (groups.length > limits.maxPageSize) throw tooManyGroups(limits);
    return groups.map(({ row: { keys, values } }) => {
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
