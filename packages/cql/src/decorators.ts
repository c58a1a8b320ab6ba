import {
  Annotation,
  typeAndOptions,
  type Class,
  type FieldOptions,
  type MemberDecorator,
  type TypeThunk,
} from '@wormwood/core';
import { FILTER, type FilterOptions } from '@wormwood/planner';

export const LIST = new Annotation<true>('List', 'cql');

/**
 * A list with `where`, `orderBy`, `limit` and `offset`. A property of a resolver needs no code.
 * A method returns a `SelectQueryBuilder` or an array, to which filters, rules and paging are applied.
 */
export function List(type?: TypeThunk | FieldOptions, options?: FieldOptions): MemberDecorator {
  return LIST.field(true, typeAndOptions(type, options));
}

export interface ExposeOptions {
  /** The query's name, in place of `user` or `userByEmail`. */
  readonly as?: string;
  readonly description?: string;
  readonly deprecationReason?: string;
  /** `false` gives a list of all matches. */
  readonly unique?: boolean;
}

// A mapped type that took it along would add a root field that nobody asked for.
export const EXPOSE = Object.assign(new Annotation<ExposeOptions>('Expose', 'cql'), { isNotMapped: true });

/** Adds a query that finds an entity by this field: `user(id:)` for the key, `userByEmail(email:)` for another. */
export function Expose(options: ExposeOptions = {}): MemberDecorator {
  return EXPOSE.mark(options);
}

/**
 * Adds a field to a type's filter. It goes on a static method `(value, context) => Where<T>`, whose filter may
 * use properties that are not in the schema. Authorization rules still apply to it.
 */
export function Filter(
  type: TypeThunk,
  options: FilterOptions = {},
): (target: Class, property: string) => void {
  return (target, property) => {
    if (typeof target !== 'function')
      throw new TypeError(`@Filter goes on a static method, and ${property} is not one`);
    FILTER.mark({ ...options, target, property, type })(target);
  };
}
