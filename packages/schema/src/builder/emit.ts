import {
  maskError,
  remember,
  visibleWhen,
  type FieldModel,
  type InputValueModel,
  type NamedType,
  type ObjectModel,
  type TypeRef,
  type UnionModel,
} from '@wormwood/core';
import {
  GraphQLInputObjectType,
  GraphQLInterfaceType,
  GraphQLList,
  GraphQLNonNull,
  GraphQLObjectType,
  GraphQLSchema,
  GraphQLUnionType,
  specifiedDirectives,
  type GraphQLFieldConfig,
  type GraphQLInputFieldConfig,
  type GraphQLInputType,
  type GraphQLNamedType,
  type GraphQLNullableType,
  type GraphQLOutputType,
  type GraphQLType,
} from 'graphql';
import { onUnauthorizedDirective } from '../gates/field-gate';
import { atomicDirective, offersAtomic } from '../resolve/atomic';
import { fieldResolvers } from '../resolve/field-resolvers';
import { defaultOf } from './default-values';
import type { SchemaBuild } from './schema-build';

function configsOf<Model extends { name: string }, Config>(
  models: Iterable<Model>,
  toConfig: (model: Model) => Config,
): Record<string, Config> {
  return Object.fromEntries(Array.from(models, (model) => [model.name, toConfig(model)]));
}

// graphql-js prints which types are the roots only for a schema with a description or unusual root names.
// Without that, whoever reads the SDL takes any type named Subscription for one.
function falseRootsNote(build: SchemaBuild): string | undefined {
  const roots = Object.values(build.roots).flatMap(({ name, fields }) => (fields.size > 0 ? name : []));
  const names = ['Query', 'Mutation', 'Subscription'].filter(
    (name) => build.hasTypeNamed(name) && !roots.includes(name),
  );
  return names.map((name) => `${name} is an ordinary type here, not a root.`).join(' ') || undefined;
}

/** Makes the graphql-js schema of a finished build. */
export function emitSchema(build: SchemaBuild): GraphQLSchema {
  const { runtime } = build;
  const emitted = new Map<NamedType, GraphQLNamedType>();
  const named = (type: NamedType): GraphQLNamedType => remember(emitted, type, () => emitNamed(type));

  function wrapped({ named: inner, nullable, lists = 0, nullableItems }: TypeRef): GraphQLType {
    let type: GraphQLNullableType = named(inner);
    for (let level = 0; level < lists; level++)
      type = new GraphQLList(nullableItems ? type : new GraphQLNonNull(type));
    return nullable ? type : new GraphQLNonNull(type);
  }

  function inputValue({
    type,
    description,
    deprecationReason,
    defaultValue,
    visible = [],
  }: InputValueModel): GraphQLInputFieldConfig {
    const extensions = visibleWhen(visible);
    return {
      type: wrapped(type) as GraphQLInputType,
      description,
      deprecationReason,
      defaultValue: defaultOf(type, defaultValue),
      extensions,
    };
  }

  function field(model: ObjectModel, given: FieldModel): GraphQLFieldConfig<unknown, unknown> {
    return {
      type: wrapped(given.type) as GraphQLOutputType,
      args: configsOf(given.args, inputValue),
      description: given.description,
      deprecationReason: given.deprecationReason,
      extensions: visibleWhen(given.visible),
      ...(model.kind === 'object' && fieldResolvers(build, model, given)),
    };
  }

  function typeNameOf(type: ObjectModel | UnionModel, value: object): string {
    try {
      const model = runtime.concreteModel(type, value);
      if (model) return model.name;
      throw new TypeError(
        `A value of ${type.name} is of none of its types: return an instance of a class that is in the schema, or give resolveType`,
      );
    } catch (error) {
      throw maskError(error, runtime.logger);
    }
  }

  function emitNamed(type: NamedType): GraphQLNamedType {
    if ('graphql' in type) return type.graphql;
    const { name, description } = type;
    const resolveType = (value: object): string => typeNameOf(type as ObjectModel | UnionModel, value);
    if (type.kind === 'union') {
      const types = (): GraphQLObjectType[] => type.members.map(named) as GraphQLObjectType[];
      return new GraphQLUnionType({ name, description, types, resolveType });
    }
    const common = { name, description, extensions: visibleWhen(type.visible) };
    if (type.kind === 'input') {
      return new GraphQLInputObjectType({
        ...common,
        isOneOf: type.oneOf,
        fields: () => configsOf(type.fields.values(), inputValue),
      });
    }
    const config = {
      ...common,
      interfaces: () => type.interfaces.map(named) as GraphQLInterfaceType[],
      fields: () => configsOf(type.fields.values(), (given) => field(type, given)),
    };
    return type.kind === 'object'
      ? new GraphQLObjectType(config)
      : new GraphQLInterfaceType({ ...config, resolveType });
  }

  const root = (model: ObjectModel): GraphQLObjectType | undefined =>
    model.fields.size > 0 ? (named(model) as GraphQLObjectType) : undefined;
  runtime.roots = Object.values(build.roots).filter(({ fields }) => fields.size > 0);
  const hasRules = [...runtime.models.values()].some(({ rules }) => rules);
  return new GraphQLSchema({
    description: falseRootsNote(build),
    query: root(build.roots.query),
    mutation: root(build.roots.mutation),
    subscription: root(build.roots.subscription),
    types: [...build.types].map(named),
    directives: [
      ...specifiedDirectives,
      ...(hasRules ? [onUnauthorizedDirective] : []),
      ...(offersAtomic(build) ? [atomicDirective] : []),
    ],
    extensions: { wormwood: runtime },
  });
}
