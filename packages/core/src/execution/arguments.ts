import {
  getArgumentValues,
  getNullableType,
  isInputObjectType,
  isListType,
  Kind,
  versionInfo,
  type ArgumentNode,
  type FieldNode,
  type GraphQLArgument,
  type GraphQLField,
  type GraphQLInputField,
  type GraphQLInputType,
  type GraphQLResolveInfo,
  type ObjectFieldNode,
  type ValueNode,
} from 'graphql';

type Variables = GraphQLResolveInfo['variableValues'];
type Field = GraphQLField<unknown, unknown>;
type Values = Record<string, unknown>;

/** Gives undefined for anything out of the ordinary, such as a null or a missing variable. */
type Reader<T = unknown> = (variables: Variables) => T | undefined;

const UNUSUAL = (): undefined => undefined;
const readers = new WeakMap<FieldNode, { readonly field: Field; readonly read?: Reader<Values> }>();

function valueReader(node: ValueNode, declared: GraphQLInputType): Reader {
  if (node.kind === Kind.VARIABLE) {
    const name = node.name.value;
    return (variables) => (Object.hasOwn(variables, name) ? (variables[name] ?? undefined) : undefined);
  }
  if (node.kind === Kind.NULL) return UNUSUAL;
  const type = getNullableType(declared);
  if (isListType(type)) {
    const items = (node.kind === Kind.LIST ? node.values : [node]).map((item) =>
      valueReader(item, type.ofType),
    );
    return (variables) => {
      const values = items.map((read) => read(variables));
      return values.includes(undefined) ? undefined : values;
    };
  }
  if (!isInputObjectType(type)) return (variables) => type.parseLiteral(node, variables);
  if (node.kind !== Kind.OBJECT || type.isOneOf) return UNUSUAL;
  return objectReader(node.fields, Object.values(type.getFields()), null);
}

function objectReader(
  given: readonly (ArgumentNode | ObjectFieldNode)[],
  declared: readonly (GraphQLArgument | GraphQLInputField)[],
  prototype: object | null,
): Reader<Values> {
  const entries = declared.flatMap(({ name, type, defaultValue }): [string, Reader][] => {
    const node = given.find((each) => each.name.value === name);
    if (node) return [[name, valueReader(node.value, type)]];
    const isOptional = type === getNullableType(type);
    return defaultValue === undefined && isOptional ? [] : [[name, (): unknown => defaultValue]];
  });
  return (variables) => {
    const values = Object.create(prototype) as Values;
    for (const [name, read] of entries) if ((values[name] = read(variables)) === undefined) return undefined;
    return values;
  };
}

/**
 * New arguments for one use of a field, as `getArgumentValues` makes them. That visits every field of each input
 * type, and a filter has many, so a node that comes again gets a reader of only those that it gives.
 */
export function argumentValues(field: Field, node: FieldNode, variables: Variables): Values {
  const known = readers.get(node);
  const reader = known?.field === field ? known : undefined;
  try {
    const values = reader?.read?.(variables);
    if (values) return values;
  } catch {
    // graphql-js words the error.
  }
  const values = getArgumentValues(field, node, variables);
  // Version 17 keeps variables and defaults in other forms.
  if (!reader?.read && versionInfo.major === 16) {
    const prototype = Object.getPrototypeOf(values) as object | null;
    readers.set(node, { field, read: reader && objectReader(node.arguments ?? [], field.args, prototype) });
  }
  return values;
}
