import { GraphQLEnumType, type GraphQLEnumValueConfig } from 'graphql';
import type { BuildProblem } from '../errors';

export interface EnumValueOptions {
  /** The name in the schema, where it differs from the key. */
  readonly name?: string;
  /** The stored form, which the application and the database see. */
  readonly value?: unknown;
  readonly description?: string;
  readonly deprecationReason?: string;
}

export interface EnumOptions {
  readonly name: string;
  readonly description?: string;
  /** Names, or a map from each name to its stored form or its options. */
  readonly values?:
    readonly string[] | Readonly<Record<string, string | number | boolean | EnumValueOptions>>;
  /** Gives the stored form of a name that has none in `values`. */
  serialize?(name: string): unknown;
  /** Gives the name of a stored value. */
  parse?(stored: never): string;
}

export interface EnumType {
  readonly kind: 'enum';
  readonly name: string;
  /** A plugin made up its name, which is changed if another type has it. So it must belong to one build. */
  readonly generated?: boolean;
  readonly graphql: GraphQLEnumType;
  /** Faults in its definition, which a build reports with all others. */
  readonly problems?: readonly BuildProblem[];
}

const VALUE_NAME = /^(?!__|(true|false|null)$)[_a-zA-Z]\w*$/;

type TypeScriptEnum = Readonly<Record<string, string | number>>;

/**
 * Defines an enum, alone or from a TypeScript enum.
 *
 * @example
 * const Status = enumType({ name: 'Status', values: { DRAFT: 0, PUBLISHED: 1 } });
 * const RoleType = enumType(Role, { name: 'Role', values: { Admin: { name: 'ADMIN' } } });
 */
export function enumType(options: EnumOptions): EnumType;
export function enumType(members: TypeScriptEnum, options: EnumOptions): EnumType;
export function enumType(first: EnumOptions | TypeScriptEnum, second?: EnumOptions): EnumType {
  const options = second ?? (first as EnumOptions);
  const problems: BuildProblem[] = [];
  const report = (cause: string, remedy: string): void =>
    void problems.push({ at: `the enum ${options.name}`, cause, remedy });
  const entries = new Map<string, EnumValueOptions>();
  for (const [key, value] of Object.entries(second ? first : {})) {
    // A numeric enum also maps each number back to its key.
    if (Number.isNaN(Number(key))) entries.set(key, { value });
  }
  const given = Array.isArray(options.values)
    ? options.values.map((key: string): [string, EnumValueOptions] => [key, {}])
    : Object.entries(options.values ?? {});
  for (const [key, entry] of given) {
    if (second && !entries.has(key))
      report(`It has no member ${key}.`, `Use one of: ${[...entries.keys()].join(', ')}.`);
    else entries.set(key, { ...entries.get(key), ...(typeof entry === 'object' ? entry : { value: entry }) });
  }

  const values: Record<string, GraphQLEnumValueConfig> = {};
  for (const [key, { name = key, value, ...documentation }] of entries) {
    if (!VALUE_NAME.test(name)) report(`"${name}" is not a GraphQL name.`, 'Map a name to it in `values`.');
    else if (Object.hasOwn(values, name)) report(`Two values are named ${name}.`, 'Rename one.');
    else values[name] = { ...documentation, value: value ?? options.serialize?.(name) ?? key };
  }
  if (entries.size === 0)
    report('It has no values.', 'Give `values`, or a TypeScript enum before the options.');
  const graphql = new GraphQLEnumType({ name: options.name, description: options.description, values });
  if (options.parse) readStoredFormWith(graphql, options.parse as (stored: unknown) => string);
  return { kind: 'enum', name: options.name, graphql, problems };
}

function readStoredFormWith(graphql: GraphQLEnumType, parse: (stored: unknown) => string): void {
  const serialize = (stored: unknown): string => {
    const name = parse(stored);
    if (!graphql.getValue(name)) throw new TypeError(`Enum ${graphql.name} has no value ${name}`);
    return name;
  };
  // graphql 17 calls the second name.
  Object.assign(graphql, { serialize, coerceOutputValue: serialize });
}
