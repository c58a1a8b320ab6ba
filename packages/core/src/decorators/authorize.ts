import type { Where } from '../data/where';
import type { Class, MaybePromise, PropertyOf } from '../language';
import { Annotation, type ClassOrMemberDecorator } from '../metadata/annotation';

/** Allows all rows, none, or those that match a filter. A rule that throws or holds `undefined` or `null` denies. */
export type Rule<T = unknown, Context = unknown> = (
  context: Context,
) => boolean | Where<T> | null | undefined;

/** Rules that compile into each statement. */
export interface DeclarativeRules<T = unknown, Context = unknown> {
  readonly rows?: Rule<T, Context>;
  readonly fields?: { readonly [Property in PropertyOf<T>]?: Rule<T, Context> };
  /** For `@Crud`: must hold for a new row. */
  readonly create?: Rule<T, Context>;
  /** For `@Crud`: must hold for a row before and after it is changed. */
  readonly update?: Rule<T, Context>;
  /** For `@Crud`: must hold for a row that is to be deleted or restored. */
  readonly delete?: Rule<T, Context>;
  /** For `@Crud`: who may set each field. */
  readonly set?: { readonly [Property in PropertyOf<T>]?: (context: Context) => boolean | null | undefined };
}

export type WriteAction = 'create' | 'update' | 'delete';

/** Which fields of one object a caller may see. */
export type Verdict<T = unknown> = 'all' | 'none' | readonly PropertyOf<T>[];

/** How a query reached the object being judged. */
export interface AuthorizationInfo {
  readonly typeName: string;
  /** Response keys from the root, without list indexes. Clients choose them, so decide by `fieldPath`. */
  readonly path: readonly string[];
  /** The same path by the fields' names in the schema, which no alias changes. */
  readonly fieldPath: readonly string[];
  /** The name of the field that returned the object. */
  readonly field: string;
  /** The object that holds that field. It is undefined at the root. */
  readonly parent: unknown;
  /** Every object above, the root-most first. */
  readonly parents: readonly unknown[];
}

export type AuthorizeFunction<T = unknown, Context = unknown> = (
  object: T,
  context: Context,
  info: AuthorizationInfo,
) => MaybePromise<Verdict<T>>;

/** A class that holds a function rule. Its instance comes from the container. */
export interface Policy<T = unknown, Context = unknown> {
  authorize(
    object: T,
    context: Context,
    info: AuthorizationInfo,
  ): MaybePromise<Verdict<T> | readonly string[]>;
}

export interface AuthorizeOptions<T = unknown, Context = unknown> {
  /** The fields that callers may filter, sort and aggregate by when the function's answer depends on the row. */
  readonly queryable?: readonly PropertyOf<T>[] | ((context: Context) => readonly PropertyOf<T>[]);
  /**
   * `false` promises that the function never answers `'none'` and always shows the `queryable` fields. The database
   * then counts and searches by itself; otherwise every row concerned is read and judged first.
   */
  readonly hidesRows?: boolean;
}

export interface AuthorizeDefinition extends AuthorizeOptions {
  readonly rule: DeclarativeRules | AuthorizeFunction | Class<Policy>;
  /** The properties that an intersection has from other classes, which a function's list need not name. */
  readonly exempt?: readonly string[];
  /** A mapped type took it from an object type, so it was written for stored rows. */
  readonly isOfRows?: boolean;
}

export const AUTHORIZE = new Annotation<AuthorizeDefinition>('Authorize');

/**
 * Says who may see the rows and fields of a type, or set the fields of an input type.
 * A type may carry several rules, and all of them must allow.
 */
export function Authorize<T = unknown, Context = unknown>(
  rule: DeclarativeRules<T, Context> | AuthorizeFunction<T, Context> | Class<Policy<T, Context>>,
  options: AuthorizeOptions<T, Context> = {},
): (target: Class) => void {
  return AUTHORIZE.mark({ ...options, rule } as AuthorizeDefinition);
}

export type VisibilityRule<Context = unknown> = (context: Context) => boolean;

export const VISIBLE = new Annotation<VisibilityRule>('Visible');

/** Removes a type or field from the schema of each caller for whom `rule` does not return `true`. */
export function Visible<Context = unknown>(rule: VisibilityRule<Context>): ClassOrMemberDecorator {
  return VISIBLE.mark(rule as VisibilityRule);
}
