import { TypeMetadataStorage, type GraphQLFactory } from '@nestjs/graphql';
import { isRecord, type Class } from '@wormwood/core';
import {
  DirectiveLocation,
  GraphQLDirective,
  GraphQLSchema,
  isObjectType,
  type GraphQLEnumType,
  type GraphQLField,
  type GraphQLNamedType,
} from 'graphql';
import type { WormwoodDriverConfig } from './config';
import type { FieldFacts, NestSchema } from './merging/nest-schema';

interface Definition {
  readonly target: Class;
  readonly type: GraphQLNamedType;
  readonly isAbstract: boolean;
}

/** Nest's record of the type that it has made of each class. The package does not export it. */
export interface TypeDefinitions {
  getAllObjectTypeDefinitions(): Definition[];
  getAllInterfaceDefinitions(): Definition[];
  getAllInputTypeDefinitions(): Definition[];
  getEnumByObject(members: unknown): { readonly type: GraphQLEnumType } | undefined;
}

interface Property {
  readonly name: string;
  readonly schemaName: string;
  readonly middleware?: readonly unknown[];
}

// Nest prints its schema and parses it again, which fails for a service that has no type of Nest's left.
const PLACEHOLDER = new GraphQLDirective({
  name: 'wormwoodPlaceholder',
  locations: [DirectiveLocation.FIELD],
});

function propertiesOf(target: unknown): Property[] {
  if (typeof target !== 'function') return [];
  const type = target as never;
  const metadata =
    TypeMetadataStorage.getObjectTypeMetadataByTarget(type) ??
    TypeMetadataStorage.getInterfaceMetadataByTarget(type);
  return [...(metadata?.properties ?? []), ...propertiesOf(Object.getPrototypeOf(target))];
}

function fieldOf(
  schema: GraphQLSchema,
  typeName: string,
  name: string,
): GraphQLField<unknown, unknown> | undefined {
  const type = schema.getType(typeName);
  return isObjectType(type) ? type.getFields()[name] : undefined;
}

/** Each field's resolver by `Type.field`, which a transform that changes the schema in place cannot touch. */
function resolversIn(schema: GraphQLSchema): Map<string, unknown> {
  const types = Object.values(schema.getTypeMap()).filter((type) => isObjectType(type));
  return new Map(
    types.flatMap((type) =>
      Object.values(type.getFields()).map(({ name, resolve }) => [`${type.name}.${name}`, resolve] as const),
    ),
  );
}

/**
 * Has Nest make its schema as it would for any driver, with the team's transforms applied.
 * `sharedTypes` join it although no resolver of Nest's may lead to them.
 */
export async function generateNestSchema(
  factory: GraphQLFactory,
  definitions: TypeDefinitions,
  options: WormwoodDriverConfig,
  sharedTypes: readonly Class[],
): Promise<NestSchema> {
  const { buildSchemaOptions = {} } = options;
  const classes = new Map<string, Class>();
  let resolverMaps: unknown[] | undefined;
  let untransformed = new Map<string, unknown>();
  const outputDefinitions = (): Definition[] => [
    ...definitions.getAllObjectTypeDefinitions(),
    ...definitions.getAllInterfaceDefinitions(),
  ];

  const generated = await factory.generateSchema({
    ...options,
    // The file and the order are those of the merged schema, which is also the one to check.
    autoSchemaFile: Boolean(options.autoSchemaFile),
    sortSchema: false,
    buildSchemaOptions: {
      ...buildSchemaOptions,
      skipCheck: true,
      directives: [...(buildSchemaOptions.directives ?? []), PLACEHOLDER],
      orphanedTypes: [...(buildSchemaOptions.orphanedTypes ?? []), ...sharedTypes],
    },
    async transformResolvers(found) {
      const resolvers = (await options.transformResolvers?.(found)) ?? found;
      resolverMaps = [resolvers, options.resolvers].flat();
      return resolvers as never;
    },
    transformSchema(schema) {
      for (const { target, type } of [...outputDefinitions(), ...definitions.getAllInputTypeDefinitions()])
        if (schema.getType(type.name) === type) classes.set(type.name, target);
      untransformed = resolversIn(schema);
      return options.transformSchema?.(schema) ?? schema;
    },
  });
  if (!resolverMaps)
    throw new TypeError('WormwoodDriver needs a later @nestjs/graphql. Install 13.2 or later');
  const config = generated.toConfig();
  const directives = config.directives.filter(({ name }) => name !== PLACEHOLDER.name);
  const schema = new GraphQLSchema({ ...config, directives });
  const hasSharedMiddleware = Boolean(buildSchemaOptions.fieldMiddleware?.length);
  const maps = resolverMaps.filter(isRecord);

  function factsOf(typeName: string, fieldName: string): FieldFacts {
    const type = schema.getType(typeName);
    const field = fieldOf(schema, typeName, fieldName);
    const owners = [typeName, ...(isObjectType(type) ? type.getInterfaces().map(({ name }) => name) : [])];
    const property = owners
      .flatMap((owner) => propertiesOf(classes.get(owner)))
      .find(({ schemaName }) => schemaName === fieldName);
    const hasMiddleware = Boolean(property?.middleware?.length);
    const isTransformed = field?.resolve !== untransformed.get(`${typeName}.${fieldName}`);
    // Middleware for all fields tells them apart by their extensions, as in Nest's own example of roles.
    const hasExtensions = [type, field].some((holder) =>
      Object.keys(holder?.extensions ?? {}).some((key) => key !== 'complexity'),
    );
    return {
      property: property?.name ?? fieldName,
      hasResolver: maps.some((map) =>
        owners
          .map((owner) => map[owner])
          .some((fields) => isRecord(fields) && Object.hasOwn(fields, fieldName)),
      ),
      isWrapped: hasMiddleware || hasSharedMiddleware || isTransformed,
      isSingledOut: hasMiddleware || isTransformed || (hasSharedMiddleware && hasExtensions),
    };
  }

  const concrete = options.autoSchemaFile ? outputDefinitions().filter(({ isAbstract }) => !isAbstract) : [];
  const outputNames = new Map(concrete.map(({ target, type }) => [target, type.name]));
  return {
    schema,
    classes,
    factsOf,
    outputNameOf: (target) => outputNames.get(target),
    enumOf: (members) => definitions.getEnumByObject(members)?.type,
  };
}
