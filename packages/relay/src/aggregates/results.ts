import type { AggregateFunction, FieldModel } from '@wormwood/core';
import { AGGREGATE_FUNCTIONS, presentAggregate, resultKey } from './types';

export interface SelectedAggregate {
  readonly kind: AggregateFunction;
  readonly field: FieldModel;
  /** Set for a computed field that takes any. */
  readonly args?: object;
}

/** `{ sum: { … }, avg: { … }, … }`, from one value for each aggregate. */
export function aggregateObject(
  aggregates: readonly SelectedAggregate[],
  values: readonly unknown[],
): Record<string, Record<string, unknown>> {
  const results = Object.fromEntries(
    AGGREGATE_FUNCTIONS.map((kind): [string, Record<string, unknown>] => [kind, {}]),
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
