import {
  getVariableValues,
  versionInfo,
  type GraphQLArgument,
  type GraphQLError,
  type GraphQLLeafType,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  type OperationDefinitionNode,
} from 'graphql';

// What the compiler must do differently on graphql 17. The types here are those of 16.

type Values = Record<string, unknown>;

const isVersion17 = versionInfo.major >= 17;

export type Variables =
  | { readonly errors: readonly GraphQLError[] }
  /** `forInfo` is what graphql's functions and `info.variableValues` take. */
  | { readonly errors?: undefined; readonly coerced: Values; readonly forInfo: Values };

export function coerceVariables(
  schema: GraphQLSchema,
  { variableDefinitions = [] }: OperationDefinitionNode,
  given: Readonly<Values>,
  maxErrors: number,
): Variables {
  const result = getVariableValues(schema, variableDefinitions, given, { maxErrors });
  if (result.errors) return { errors: result.errors };
  if (!isVersion17) return { coerced: result.coerced, forInfo: result.coerced };
  const { variableValues } = result as unknown as { variableValues: { coerced: Values } };
  return { coerced: variableValues.coerced, forInfo: variableValues };
}

/** Coerced values, in the form that graphql's functions take. */
export function asVariables(coerced: Values): Values {
  return isVersion17 ? { sources: {}, coerced } : coerced;
}

export function hasDefault(argument: GraphQLArgument): boolean {
  return argument.defaultValue !== undefined || (argument as { default?: unknown }).default !== undefined;
}

export function serializerOf(type: GraphQLLeafType): (value: unknown) => unknown {
  const { coerceOutputValue } = type as { coerceOutputValue?: (value: unknown) => unknown };
  return coerceOutputValue
    ? (value): unknown => coerceOutputValue.call(type, value)
    : (value): unknown => type.serialize(value);
}

/** The items of a list that version 17 lets a resolver give one at a time, or undefined for any other value. */
export function streamedItems(value: object): Promise<unknown[]> | undefined {
  if (!isVersion17 || !(Symbol.asyncIterator in value)) return undefined;
  const collect = async (): Promise<unknown[]> => {
    const items: unknown[] = [];
    for await (const item of value as AsyncIterable<unknown>) items.push(item);
    return items;
  };
  return collect();
}

// The server waits for no work beyond the response, so tracking only keeps a rejection from ending the process.
const asyncHelpers = {
  promiseAll: (values: readonly unknown[]): Promise<unknown[]> => Promise.all(values),
  track: (values: readonly unknown[]): void => void Promise.allSettled(values),
};

/** Adds what an `info` has on version 17. */
export function completeInfo(info: GraphQLResolveInfo, signal: AbortSignal | undefined): GraphQLResolveInfo {
  if (!isVersion17) return info;
  return Object.assign(info, { getAbortSignal: () => signal, getAsyncHelpers: () => asyncHelpers });
}
