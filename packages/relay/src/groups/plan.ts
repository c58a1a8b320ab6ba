import {
  allowsValue,
  badInput,
  FALSE,
  filters,
  TRUE,
  type Column,
  type Expression,
  type FieldModel,
  type Filter,
  type GroupKey,
  type GroupRow,
  type Measure,
  type ObjectModel,
  type PeriodUnit,
} from '@wormwood/core';
import {
  aggregateValues,
  ARGUMENTS,
  countRows,
  maskedValue,
  measureOf,
  readAllRows,
  requireCountable,
  type Batch,
  type PlannedStatement,
  type Planner,
  type RowPlan,
} from '@wormwood/planner';
import type { SelectedAggregate } from '../aggregates/results';
import { GroupChoice } from './choice';
import {
  groupInMemory,
  presentGroups,
  tooManyGroups,
  withOutliers,
  type Grouped,
  type GroupedField,
  type Grouping,
} from './grouping';
import { FIRST_TIME, isOutlier, LAST_TIME, Outlier } from './outliers';
import { checkCalendar, instantOf, periodsBetween, type Period } from './periods';
import { isDated } from './types';

// A period becomes a condition, and counts as one would in a filter.
const VALUES_PER_PERIOD = 8;

/** The uses of `groups` that have the same arguments. */
export interface SelectedGroups {
  readonly args: Record<string, unknown>;
  readonly aggregates: SelectedAggregate[];
}

/** The rows to group. */
interface GroupedRows {
  readonly rowPlan: RowPlan;
  readonly filter: Filter;
}

export interface GroupsPlan {
  readonly statement: PlannedStatement;
  load(batch: Batch): Promise<object[][]>;
}

export function groupingOf(
  planner: Planner,
  node: ObjectModel,
  { args, aggregates }: SelectedGroups,
): Grouping {
  const { view } = planner;
  const chosen = args.by as Record<string, unknown>;
  const by = [...node.fields.values()]
    .filter(({ name }) => Object.hasOwn(chosen, name) && chosen[name])
    .map((declared): GroupedField => {
      const choice = chosen[declared.name];
      const { [ARGUMENTS]: given, period = choice } = Object(choice) as Record<string, unknown>;
      const field = view.bound(node, declared, given, ['by', declared.name, ARGUMENTS]);
      if (!isDated(field)) return { field };
      const calendar = {
        unit: period as PeriodUnit,
        timeZone: (args.timeZone as string | null) ?? 'UTC',
        options: view.options,
      };
      checkCalendar(calendar);
      // A day of the calendar is the same day everywhere.
      const isDay = field.type.named.kind === 'scalar' && field.type.named.family === 'date';
      return { field, calendar: isDay ? { ...calendar, timeZone: 'UTC' } : calendar };
    });
  if (by.length === 0) throw badInput('Choose at least one field', ['by']);
  const choice = new GroupChoice(
    planner,
    node,
    args,
    by.map(({ field }) => field),
  );
  return { by, aggregates: [...aggregates, ...choice.aggregates], choice };
}

/** One use of `groups`: a statement for all parents, and one more to learn which periods the rows span. */
export function planGroups(
  planner: Planner,
  node: ObjectModel,
  { rowPlan, filter }: GroupedRows,
  selected: SelectedGroups,
): GroupsPlan {
  const { view, execution } = planner;
  const { limits } = execution;
  const { adapter, source, policy } = rowPlan;
  const grouping = groupingOf(planner, node, selected);
  const fields = [...new Set([...grouping.by, ...grouping.aggregates].map(({ field }) => field))];
  const masks = new Map(fields.map((field) => [field, view.maskOf({ model: node }, { field })]));
  const maskOf = (field: FieldModel): Filter => masks.get(field) ?? FALSE;
  const valueOf = (field: FieldModel): Expression =>
    maskedValue(maskOf(field), { kind: 'column', column: field.column as Column });
  const measures: Measure[] = [
    ...grouping.aggregates.map(({ kind, field }) => measureOf(kind, valueOf(field))),
    { kind: 'count' },
  ];
  requireCountable(policy);
  const isInStore = adapter.group !== undefined && !policy.hidesRows;
  const wanted = isInStore ? grouping.choice.pageFor(adapter, valueOf) : undefined;

  async function inMemory(batch: Batch): Promise<Grouped> {
    const columns = [...rowPlan.columns, ...fields.map(({ column }) => column as Column)];
    const masked = fields.filter((field) => maskOf(field) !== TRUE);
    const lists = await readAllRows(
      { ...rowPlan, columns, flags: [...rowPlan.flags, ...masked.map(maskOf)] },
      { filter },
      batch,
    );
    const read = (row: (typeof lists)[number][number], field: FieldModel): unknown => {
      const isShown = !masked.includes(field) || row.flags?.[rowPlan.flags.length + masked.indexOf(field)];
      return isShown && allowsValue(row.verdict, field)
        ? (row.values[rowPlan.columns.length + fields.indexOf(field)] ?? null)
        : null;
    };
    const pause = execution.pause();
    if (pause) await pause;
    execution.budget.throwIfRefused();
    const grouped = groupInMemory(grouping, lists, read, limits);
    for (const periods of grouped.periods) chargePeriods(periods ?? []);
    return grouped;
  }

  function chargePeriods(periods: readonly Period[]): void {
    execution.budget.spend('maxArgumentValues', periods.length * VALUES_PER_PERIOD);
  }

  async function extremesOf(field: FieldModel, among: Filter, { scope }: Batch): Promise<unknown[]> {
    const value = maskedValue(filters.and(maskOf(field), among), {
      kind: 'column',
      column: field.column as Column,
    });
    const ends = (['min', 'max'] as const).map((kind) => ({ kind, value }));
    const found = await adapter.aggregate({ source, scope, filter, measures: ends }, execution);
    return found.flat().filter((time) => time !== null);
  }

  /** `inCalendar` is true of the rows that lie in some period. */
  async function periodsOf(
    { field, calendar }: GroupedField,
    batch: Batch,
  ): Promise<{ periods?: Period[]; inCalendar: Filter }> {
    let inCalendar = TRUE;
    if (!calendar) return { inCalendar };
    let times = await extremesOf(field, inCalendar, batch);
    if (times.some(isOutlier)) {
      inCalendar = view.ruleOn(node, field, { _gte: FIRST_TIME, _lte: LAST_TIME });
      times = await extremesOf(field, inCalendar, batch);
    }
    const [earliest, latest] = (['min', 'max'] as const).map(
      (kind) => aggregateValues(kind, times.map(instantOf), 'instant') as Date | null,
    );
    const pause = execution.pause();
    if (pause) await pause;
    execution.budget.throwIfRefused();
    const periods = earliest && latest ? periodsBetween(earliest, latest, calendar, limits) : [];
    chargePeriods(periods);
    return { periods, inCalendar };
  }

  async function inStore(batch: Batch): Promise<Grouped> {
    const spans = await Promise.all(grouping.by.map((key) => periodsOf(key, batch)));
    const keys: GroupKey[] = [];
    // The other rows are grouped by their own values, in a further key.
    const places = spans.map(({ periods, inCalendar }, index) => {
      const { field } = grouping.by[index] as GroupedField;
      const column = field.column as Column;
      const ranges = periods?.slice(0, -1).map(({ end }) => view.ruleOn(node, field, { _lt: end }));
      const own = keys.push({ column, mask: filters.and(maskOf(field), inCalendar), ranges }) - 1;
      if (inCalendar !== TRUE)
        keys.push({ column, mask: filters.and(maskOf(field), filters.not(inCalendar)) });
      return { own, hasOutliers: inCalendar !== TRUE };
    });
    // A store cannot sort the rows that lie in no period among the others.
    const isSorted = Boolean(wanted?.order.length) && keys.length === places.length;
    const page = wanted && (isSorted ? wanted : { having: wanted.having, order: [] });
    const isCutHere =
      !isSorted && (grouping.choice.limit !== undefined || (!page && grouping.choice.isFiltered));
    const ceiling =
      Math.min(isCutHere ? Infinity : batch.parents.length * limits.maxPageSize, limits.maxRows) + 1;
    const found =
      (await adapter.group?.(
        { source, scope: batch.scope, filter, measures, keys, page, ceiling },
        execution,
      )) ?? [];
    if (isCutHere && found.flat().length >= ceiling) throw tooManyGroups(limits);
    const merged = (row: GroupRow): GroupRow => ({
      ...row,
      keys: places.map(({ own, hasOutliers }) =>
        hasOutliers && row.keys[own + 1] !== null ? new Outlier(row.keys[own + 1]) : row.keys[own],
      ),
    });
    return withOutliers({
      rows: found.map((rows) => rows.map(merged)),
      periods: spans.map(({ periods }) => periods),
      isFiltered: page !== undefined,
      isSorted,
    });
  }

  // The keys are not known until the periods are, so the statement is priced without them.
  const page = wanted && {
    having: wanted.having,
    order: wanted.order.filter(({ by }) => typeof by !== 'number'),
  };
  const priced = { source, filter, measures, page };
  return {
    statement: { kind: 'aggregate', adapter, query: priced },
    async load(batch) {
      if (filter === FALSE || grouping.choice.limit === 0) return batch.parents.map(() => []);
      const grouped = await (isInStore ? inStore(batch) : inMemory(batch));
      countRows(
        execution,
        grouped.rows.reduce(
          (total, rows, index) => total + rows.length * (batch.parents[index]?.weight ?? 1),
          0,
        ),
      );
      return presentGroups(grouping, grouped, limits);
    },
  };
}
