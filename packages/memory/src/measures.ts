import { columnOf, type Column, type Expression, type Measure } from '@wormwood/core';
import { aggregateValues, orderingOf } from '@wormwood/planner';

function extreme(kind: 'min' | 'max', values: readonly unknown[], column: Column | undefined): unknown {
  const { normal, compare } = orderingOf(column?.type);
  return values.reduce((best, value) => {
    if (best === null || value === null) return best ?? value;
    return compare(normal(value), normal(best)) < 0 === (kind === 'min') ? value : best;
  }, null);
}

/** Works a measure out over some rows. `compile` is called at once, for the value that it measures. */
export function measurerOf(
  measure: Measure,
  compile: (value: Expression) => (row: object, position: number) => unknown,
): (rows: readonly object[]) => unknown {
  const expression = measure.kind === 'count' ? measure.distinct : measure.value;
  if (!expression) return (rows) => rows.length;
  const { kind } = measure;
  const value = compile(expression);
  const column = columnOf(expression);
  if (kind === 'count') return (rows) => countDistinct(rows.map(value), column?.type);
  if (kind === 'min' || kind === 'max') return (rows) => extreme(kind, rows.map(value), column);
  const family = column?.type?.kind === 'scalar' ? column.type.family : undefined;
  return (rows) => aggregateValues(kind, rows.map(value), family);
}

/** How many different values there are, other than null. */
export function countDistinct(values: readonly unknown[], type: Column['type']): number {
  const { normal } = orderingOf(type);
  return new Set(values.filter((value) => value !== null).map((value) => String(normal(value)))).size;
}
