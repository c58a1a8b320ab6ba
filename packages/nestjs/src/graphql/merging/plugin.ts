import {
  FOREIGN_TYPES,
  otherDecoratorsOn,
  type Build,
  type ObjectModel,
  type Plugin,
  type PluginHooks,
  type TypeRef,
} from '@wormwood/core';
import {
  getNamedType,
  isIntrospectionType,
  isLeafType,
  isUnionType,
  isInterfaceType,
  type GraphQLError,
  type GraphQLNamedType,
} from 'graphql';
import { finishSchema } from './finish';
import { ImportedFields } from './imported-fields';
import { ImportedTypes, type TypeWithFields } from './imported-types';
import { LeafTypes } from './leaf-types';
import type { NestSchema } from './nest-schema';
import { NestResolvers } from './resolvers';
import { ReturnedValues } from './returned-values';
import { preferGivenRows } from './shared-relations';

export interface MergeOptions {
  readonly sortSchema: boolean;
  /** The error that a client sees for one that a resolver of Nest's threw. */
  readonly toClientError: (error: unknown) => GraphQLError;
}

function install(build: Build, nest: NestSchema, { sortSchema, toClientError }: MergeOptions): PluginHooks {
  const leaves = new LeafTypes(build, nest);
  const types = new ImportedTypes(build, nest, leaves);
  const values = new ReturnedValues(build, nest, toClientError);
  const fields = new ImportedFields(build, nest, types, new NestResolvers(build, values, toClientError));

  function leafTypeOf({ target }: ObjectModel, name: string): TypeRef | undefined {
    const typeName = target && nest.outputNameOf(target);
    const type = typeName ? (nest.schema.getType(typeName) as TypeWithFields | undefined) : undefined;
    const field = type?.getFields()[name];
    const isLeaf = field && isLeafType(getNamedType(field.type));
    return isLeaf ? types.reference(field.type, `${typeName}.${name}`) : undefined;
  }

  function importType(type: GraphQLNamedType): void {
    const model = types.named(type);
    if (isUnionType(type) || isInterfaceType(type)) values.resolveTypesOf(model as ObjectModel);
  }

  function checkIsInBoth({ target }: ObjectModel): void {
    if (!target) return;
    const ofNest = otherDecoratorsOn(target).find(({ library }) => library === '@nestjs/graphql');
    if (nest.outputNameOf(target)) {
      const cause =
        "Both libraries decorate it, but Nest's schema lacks it, so Nest's fields would be missing.";
      build.report({ at: target.name, cause, remedy: 'List it in `types` of WormwoodModule.' });
    } else if (ofNest?.hasFields && !ofNest.ofClass) {
      build.report({
        at: target.name,
        cause: "It has a @Field of @nestjs/graphql, which has no effect without Nest's own @ObjectType.",
        remedy: "Add that decorator, or import @Field from 'wormwood'.",
      });
    }
  }

  build.provide(FOREIGN_TYPES, {
    leafTypeOf,
    typeFor: (given) => leaves.typeFor(given),
    finish: (schema) => finishSchema(schema, nest.schema, leaves.replacements, sortSchema),
  });
  return {
    onType(model) {
      // The roots come first. Their names must all be taken before a plugin generates an operation.
      const roots = Object.values(build.roots);
      if (model === build.roots.query) {
        for (const type of Object.values(nest.schema.getTypeMap()))
          if (!isIntrospectionType(type)) importType(type);
      } else if (roots.includes(model)) return;
      for (const each of roots.includes(model) ? roots : [model]) {
        const type = types.sources.get(each);
        if (type) fields.addTo(each, type);
        else checkIsInBoth(each);
      }
    },
    beforeEmit() {
      values.watch();
      for (const { fields: own } of types.sources.keys())
        for (const field of own.values()) if (field.shared) preferGivenRows(build, values, field);
    },
  };
}

/**
 * Makes Nest's types and fields part of a build, so that rules, limits and costs hold for them as for our own.
 * It must come before every other plugin.
 */
export function mergeNestSchema(nest: NestSchema, options: MergeOptions): Plugin {
  return { name: 'nestjs-graphql', install: (build) => install(build, nest, options) };
}
