import type { FieldModel, LeafType, ScalarType } from '@wormwood/core';
import { countDistinct } from '@wormwood/memory';
import { aggregateValues, FIELD_TOTALS, type FieldTotal } from '@wormwood/planner';
import { presentAggregate, resultKey } from './types';

export interface SelectedAggregate {
  readonly kind: FieldTotal;
  readonly field: FieldModel;
  /** Set for a computed field that takes any. */
  readonly args?: object;
}

/** An aggregate of values that are already loaded. */
export function aggregateLoaded({ kind, field }: SelectedAggregate, values: readonly unknown[]): unknown {
  const { named } = field.type;
  if (kind !== 'distinctCount') return aggregateValues(kind, values, (named as ScalarType).family);
  return countDistinct(
    values.map((value) => presentAggregate('min', field, value)),
    named as LeafType,
  );
}

/** `{ sum: { … }, avg: { … }, … }`, from one value for each aggregate. */
export function aggregateObject(
  aggregates: readonly SelectedAggregate[],
  values: readonly unknown[],
): Record<string, Record<string, unknown>> {
  const results = Object.fromEntries(
    FIELD_TOTALS.map((kind): [string, Record<string, unknown>] => [kind, {}]),
  );
  for (const [index, { kind, field, args }] of aggregates.entries()) {
    (results[kind] as Record<string, unknown>)[resultKey(field.name, args)] = presentAggregate(
      kind,
      field,
      values[index] ?? null,
    );
  }
  return results;
}
