import {
  filters,
  isDate,
  keyText,
  remember,
  type Column,
  type ObjectModel,
  type Scope,
  type Tuple,
} from '@wormwood/core';
import { readAllRows, type Call, type Engine, type FieldPlanner, type VisibleRow } from '@wormwood/planner';
import type { FieldSet } from '../directives/field-sets';
import { distinctKeys, onlyRows, planKeyRows } from './stored-entities';

// A `DateTime` is shown to the millisecond, and may be stored more finely. As a key it stands for that whole
// millisecond, as it does in a filter. So rows are found by a filter, and only then paired with their keys.

export function isShownTime({ type, internal, onDemand }: Column): boolean {
  return type?.kind === 'scalar' && type.family === 'instant' && !internal && !onDemand;
}

const toMillisecond = (value: unknown): unknown => (isDate(value) ? value.getTime() : value);

/** A condition on a property, which may be inside an embedded object. */
function at(property: string, condition: object): object {
  return property.split('.').reduceRight((inner, step) => ({ [step]: inner }), condition);
}

/** As `rowLoader`, for a key that has a time in it. */
export function timedRowLoader(
  engine: Engine,
  model: ObjectModel,
  fields: FieldSet,
  columns: readonly Column[],
): (tuples: readonly Tuple[], call: Call) => Promise<unknown[]> {
  const times = columns.filter(isShownTime);
  const others = columns.filter((column) => !times.includes(column));
  const partOf = (tuple: Tuple, wanted: readonly Column[]): Tuple =>
    wanted.map((column) => tuple[columns.indexOf(column)]);
  const timesOfKey = (tuple: Tuple): Tuple => partOf(tuple, times).map(toMillisecond);
  const timesOfRow = ({ entity }: VisibleRow): Tuple =>
    times.map((column) => toMillisecond(column.accept(column.read(entity))));

  return async (tuples, call) => {
    const keys = distinctKeys(tuples, (tuple) => keyText([partOf(tuple, others), timesOfKey(tuple)]));
    const groups = distinctKeys(keys.distinct.map(({ tuple }) => partOf(tuple, others)));

    function rowsOfKeys(read: readonly (readonly VisibleRow[])[]): VisibleRow[][] {
      const byKey = new Map<string, VisibleRow[]>();
      for (const [group, rows] of read.entries())
        for (const row of rows) remember(byKey, keyText([group, timesOfRow(row)]), () => []).push(row);
      return keys.distinct.map(
        ({ tuple }, index) => byKey.get(keyText([groups.places[index], timesOfKey(tuple)])) ?? [],
      );
    }

    const planField: FieldPlanner = (use, planner) => {
      const { rowPlan, filter } = planKeyRows(model, fields, { ...use, whole: true }, planner);
      const atTimes = times.map((column) => {
        const _in = keys.distinct.flatMap(({ tuple }) => partOf(tuple, [column]));
        return planner.view.rule(rowPlan.source, at(column.property, { _in }));
      });
      const query = { filter: filters.and(filter, ...atTimes) };
      return {
        statements: [{ kind: 'rows', rowPlan, query }],
        empty: () => null,
        load: async (batch) =>
          onlyRows(rowPlan, rowsOfKeys(await readAllRows(rowPlan, query, batch)), keys.distinct),
      };
    };
    const scope: Scope =
      others.length > 0
        ? { kind: 'match', columns: others, tuples: groups.distinct.map(({ tuple }) => tuple) }
        : { kind: 'all' };
    const found = await engine.load(planField, call, { scope, parents: groups.distinct });
    return keys.places.map((place) => found[place]);
  };
}
