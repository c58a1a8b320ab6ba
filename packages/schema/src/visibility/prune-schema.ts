import { hiddenElements, membersOf, remember, type Element, type VisibilityRule } from '@wormwood/core';
import {
  GraphQLEnumType,
  GraphQLInputObjectType,
  GraphQLInterfaceType,
  GraphQLList,
  GraphQLNonNull,
  GraphQLObjectType,
  GraphQLSchema,
  GraphQLUnionType,
  isEnumType,
  isInputObjectType,
  isInterfaceType,
  isIntrospectionType,
  isListType,
  isNonNullType,
  isObjectType,
  isUnionType,
  type GraphQLNamedType,
  type GraphQLNullableType,
  type GraphQLType,
} from 'graphql';

/** A copy of the schema without what the failed rules hide, or the types that only that leads to. */
export function pruneSchema(schema: GraphQLSchema, failed: ReadonlySet<VisibilityRule>): GraphQLSchema {
  const hidden = hiddenElements(schema, failed);
  const copies = new Map<GraphQLNamedType, GraphQLNamedType>();
  const shown = <T extends GraphQLNamedType>(types: readonly T[]): T[] =>
    types.filter((type) => !hidden.has(type)).map((type) => retype(type) as T);

  function retype(type: GraphQLType): GraphQLType {
    if (isNonNullType(type)) return new GraphQLNonNull(retype(type.ofType) as GraphQLNullableType);
    if (isListType(type)) return new GraphQLList(retype(type.ofType));
    return remember(copies, type, () => copy(type));
  }

  function keep<Config extends { type: GraphQLType }>(
    configs: Record<string, Config>,
    elements: readonly (Element & { type: unknown })[],
  ): Record<string, Config> {
    const kept = elements
      .filter((element) => !hidden.has(element))
      .map((element) => {
        const config = configs[element.name] as Config & { args?: Record<string, Config> };
        const args = config.args && 'args' in element && { args: keep(config.args, element.args) };
        return [element.name, { ...config, ...args, type: retype(config.type) }];
      });
    return Object.fromEntries(kept) as Record<string, Config>;
  }

  function copy(type: GraphQLNamedType): GraphQLNamedType {
    if (isIntrospectionType(type)) return type;
    if (isUnionType(type))
      return new GraphQLUnionType({ ...type.toConfig(), types: () => shown(type.getTypes()) });
    if (isEnumType(type) && type.getValues().some((value) => hidden.has(value))) {
      const config = type.toConfig();
      for (const value of type.getValues()) if (hidden.has(value)) delete config.values[value.name];
      return new GraphQLEnumType(config);
    }
    if (isInputObjectType(type)) {
      const config = type.toConfig();
      return new GraphQLInputObjectType({ ...config, fields: () => keep(config.fields, membersOf(type)) });
    }
    if (!isObjectType(type) && !isInterfaceType(type)) return type;
    const { interfaces, fields } = type.toConfig();
    const pruned = { interfaces: () => shown(interfaces), fields: () => keep(fields, membersOf(type)) };
    return isObjectType(type)
      ? new GraphQLObjectType({ ...type.toConfig(), ...pruned })
      : new GraphQLInterfaceType({ ...type.toConfig(), ...pruned });
  }

  const config = schema.toConfig();
  const root = (type: GraphQLObjectType | null | undefined): GraphQLObjectType | undefined =>
    shown(type ? [type] : [])[0];
  const implementers = config.types.filter((type) => isObjectType(type) && type.getInterfaces().length > 0);
  return new GraphQLSchema({
    ...config,
    query: root(config.query),
    mutation: root(config.mutation),
    subscription: root(config.subscription),
    types: shown(implementers),
    assumeValid: true,
  });
}
