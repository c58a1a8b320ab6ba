import {
  Arg,
  Coordinates,
  type AdapterOperators,
  type ArgumentOptions,
  type FieldOptions,
  type MemberDecorator,
  type TypeThunk,
  type Where,
} from '@wormwood/core';
import { COMPUTED, type ComputedDefinition } from '@wormwood/planner';

/** What the `sql` tag gives. */
interface Fragment {
  readonly strings: readonly string[];
  readonly values: readonly unknown[];
}

/** Writes a computed field's expression. Each column and argument is a piece of SQL to put into it. */
export type ComputedSql<Needs extends string = string, Args extends string = string, Context = unknown> = (
  columns: Readonly<Record<Needs, Fragment>>,
  args: Readonly<Record<Args, Fragment>>,
  context: Context,
) => Fragment;

type Database = Exclude<keyof AdapterOperators, 'memory' | 'opensearch'>;

/** An argument's type, or its type and options. */
export type ComputedArgument = TypeThunk | (Omit<ArgumentOptions, 'name'> & { readonly type: TypeThunk });

/** Give exactly one of `sql`, `count`, `sum`, `avg`, `min`, `max`, `distance` and `rank`. */
export interface ComputedOptions<
  Needs extends string = string,
  Args extends string = string,
  Context = unknown,
> extends Omit<FieldOptions, 'needs' | 'defaultValue' | 'validate' | 'authorizeResult'> {
  /** One expression for all databases, or one for each. `default` serves those that are not named. */
  readonly sql?:
    | ComputedSql<NoInfer<Needs>, NoInfer<Args>, Context>
    | { readonly [Name in Database | 'default']?: ComputedSql<NoInfer<Needs>, NoInfer<Args>, Context> };
  /** What `sql` reads: columns, other computed fields, and paths such as `author.name`. */
  readonly needs?: readonly Needs[];
  /** The field's arguments, for `sql` or for `where`. */
  readonly args?: Readonly<Record<Args, ComputedArgument>>;
  /** The digits after the point. A `Decimal` that has `sql` must give it. */
  readonly scale?: number;
  /** A to-many relation whose rows are counted. */
  readonly count?: string;
  /** A to-many relation and a column of its rows, such as `invoices.total`. */
  readonly sum?: string;
  readonly avg?: string;
  readonly min?: string;
  readonly max?: string;
  /** Which related rows a total takes in. */
  readonly where?:
    | Where
    | ((
        args: Readonly<Record<NoInfer<Args>, never>>,
        context: Context,
      ) => Where | boolean | null | undefined);
  /** A point, or two columns of degrees. The field takes `from`, and gives metres. */
  readonly distance?: string | { readonly lat: string; readonly lng: string };
  /** One or more text columns. The field takes `query`, and gives how often its words occur. */
  readonly rank?: string | readonly string[];
}

const MEASURES = ['count', 'sum', 'avg', 'min', 'max'] as const;
const FORMS = ['sql', ...MEASURES, 'distance', 'rank'] as const;

const OWN_ARGUMENTS: Partial<Record<ComputedDefinition['kind'], Record<string, ComputedArgument>>> = {
  distance: { from: { type: () => Coordinates, description: 'The point to measure from.' } },
  rank: { query: { type: () => String, description: 'The words to look for.' } },
};

function definitionOf(options: ComputedOptions<string, string, never>): ComputedDefinition {
  const { sql, needs, args, scale, where, distance, rank } = options;
  const forms = FORMS.filter((form) => options[form] !== undefined);
  const measure = MEASURES.find((each) => options[each] !== undefined);
  const misplaced = [
    ...(needs && !sql ? ['needs'] : []),
    ...(where && !measure ? ['where'] : []),
    ...(args && !sql && !measure ? ['args'] : []),
  ];
  const common = { forms, misplaced, scale, where };
  if (measure) return { ...common, kind: 'total', measure, paths: [options[measure] as string] };
  if (rank !== undefined) return { ...common, kind: 'rank', paths: [rank].flat() };
  if (distance === undefined) return { ...common, kind: 'sql', sql, paths: needs ?? [] };
  const paths = typeof distance === 'string' ? [distance] : [distance.lat, distance.lng];
  return { ...common, kind: 'distance', paths };
}

/**
 * Makes a property a field that the store works out, so that it can be filtered, sorted, aggregated and grouped by.
 * It reads only what the caller may see: a hidden column is NULL in it, and a hidden row does not count.
 *
 * @example
 * @Computed(() => Int, { count: 'tickets', where: { status: { _eq: 'open' } } })
 * openTicketCount!: number;
 */
export function Computed<const Needs extends string = never, Args extends string = never, Context = unknown>(
  type: TypeThunk,
  options: ComputedOptions<Needs, Args, Context>,
): MemberDecorator {
  const given = options as ComputedOptions<string, string, never>;
  const definition = definitionOf(given);
  const isNeverNull = definition.measure === 'count' || definition.kind === 'rank';
  const fieldOptions = { ...given, needs: undefined, nullable: given.nullable ?? !isNeverNull };
  return (target, property) => {
    COMPUTED.field(definition, { type, options: fieldOptions, isComputed: true })(target, property);
    const args = Object.entries(OWN_ARGUMENTS[definition.kind] ?? given.args ?? {});
    for (const [index, [name, argument]] of args.entries()) {
      const { type: own, ...rest } = typeof argument === 'function' ? { type: argument } : argument;
      Arg(name, own, rest)(target, property, index);
    }
  };
}
