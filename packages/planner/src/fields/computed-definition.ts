import { Annotation, type AggregateFunction, type FieldModel, type FormulaKind } from '@wormwood/core';

/** What `@Computed` records. Its paths are of properties, and have not been checked yet. */
export interface ComputedDefinition {
  /** The options that say how the field is worked out. It must have exactly one. */
  readonly forms: readonly string[];
  /** The options that its form does not take. */
  readonly misplaced: readonly string[];
  readonly kind: FormulaKind;
  /** The values that it reads. For a total, the one path that starts with its relation. */
  readonly paths: readonly string[];
  readonly sql?: unknown;
  readonly scale?: number;
  readonly measure?: AggregateFunction | 'count';
  readonly where?: object | ((args: never, context: never) => unknown);
}

export const COMPUTED = new Annotation<ComputedDefinition>('Computed', 'cql');

/** The keys beside which a filter or an order gives a computed field its arguments. */
export const ARGUMENTS = 'args';
export const DIRECTION = 'direction';

export function needsArguments({ args }: FieldModel): boolean {
  return args.some(({ type, defaultValue }) => !type.nullable && defaultValue === undefined);
}
