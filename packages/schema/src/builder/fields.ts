import {
  decimalAtScale,
  Decimal,
  fieldModel,
  FOREIGN_TYPES,
  isLeaf,
  LOADER,
  fastResolvers,
  USE,
  VISIBLE,
  type Build,
  type Class,
  type Column,
  type EnumType,
  type FieldDefinition,
  type FieldModel,
  type ObjectModel,
  type Resolve,
  type Source,
  type TypeRef,
} from '@wormwood/core';
import { batchMethod } from '../resolve/batch-method';
import type { BuildState } from './build-state';
import { getterOf, methodOf, type Member } from './members';
import { defineMethod } from './methods';
import { relatedKeysOf } from './related-keys';
import { withNullability } from './type-refs';

/** Where a type's properties are stored. An embedded type's columns have a prefix. */
export interface Storage {
  readonly source: Source;
  readonly prefix: string;
}

export interface FieldSite {
  readonly model: ObjectModel;
  readonly member: Member;
  readonly definition: FieldDefinition;
  /** The class that holds the method, if the member is one. */
  readonly host: Class;
  readonly isResolver?: boolean;
  readonly storage?: Storage;
}

type Stored = Pick<FieldModel, 'column' | 'relation' | 'embedded' | 'needs' | 'resolve'> & { type?: TypeRef };

/** Adds the field that one decorator defines, or reports why it cannot. */
export function defineField(build: Build & BuildState, site: FieldSite): FieldModel | undefined {
  const { model, member, definition, storage } = site;
  if (storage?.source.omits?.has(storage.prefix + member.property)) return undefined;
  const { options } = definition;
  const origin = `${member.declaredBy.name}.${member.property}`;
  const annotations = [...member.annotations, ...(definition.annotations ?? [])];
  build.requirePluginsOf(annotations, origin);

  const declared = definition.type
    ? build.typeOf(definition.type, 'output', origin)
    : build.runtime.service(FOREIGN_TYPES)?.leafTypeOf(model, options.name ?? member.property);
  if (definition.type && !declared) return undefined;
  const implementation = methodOf(site.host, member);
  const unloadable = storage?.source.unloadable?.get(storage.prefix + member.property);
  if (unloadable && !implementation) return void build.report({ at: origin, ...unloadable });
  const stored: Stored =
    implementation || !storage ? {} : storedAs(build, storage, member.property, declared, origin);
  const type = stored.type ?? declared ?? typeInImplementers(build, model, options.name ?? member.property);
  if (!type)
    return stored.relation || stored.embedded ? undefined : reportNoType(build, site, origin, stored);

  const { args, call, signature } = defineMethod(build, site, implementation, origin);
  const classLevel = { annotations: member.classAnnotations };
  const field = fieldModel({
    ...stored,
    name: options.name ?? member.property,
    property: member.property,
    origin,
    type: withNullability(type, options.nullable),
    args,
    description: options.description,
    deprecationReason: options.deprecationReason,
    options,
    annotations,
    middleware: [...USE.all(classLevel), ...USE.all(member)].flat(),
    visible: [...(site.isResolver ? VISIBLE.all(classLevel) : []), ...VISIBLE.all(member)],
    needs: stored.needs ?? options.needs,
    declaredBy: site.host,
    signature,
    method: call && LOADER.of({ annotations }) ? batchMethod(build.runtime, model, type, call) : call,
  });
  const getter = field.column || field.relation ? undefined : getterOf(site.host, member);
  field.resolve ??=
    field.method ?? (getter ? getterResolver(member.property, getter) : propertyResolver(field));
  if (LOADER.of(field) && (!call || definition.operation)) {
    build.report({
      at: origin,
      cause: '@Loader batches the parents of a method, and this has none.',
      remedy: 'Put it on a method of a type, or of a @Resolver(() => Type).',
    });
  }
  if (field.needs && storage) checkNeeds(build, storage, field);
  if (site.isResolver && !call && !annotations.some(({ key }) => key.plugin)) {
    build.report({ at: origin, cause: 'Nothing resolves it.', remedy: 'Make it a method, or use @List.' });
  }
  return build.addField(model, field);
}

function storedAs(
  build: Build & BuildState,
  storage: Storage,
  property: string,
  declared: TypeRef | undefined,
  at: string,
): Stored {
  const { source } = storage;
  const path = storage.prefix + property;
  const relation = source.relations.get(path);
  const target = relation?.target.target ?? source.embeds?.get(path);
  if (relation && declared && isLeaf(declared.named)) {
    build.report({
      at,
      cause: `It is a relation, and ${declared.named.name} is no object type.`,
      remedy: 'Leave the type out.',
    });
  }
  if (target) {
    const named = declared?.named ?? build.modelOf(target, at);
    const type = named && { named, nullable: relation?.nullable ?? false, lists: relation?.many ? 1 : 0 };
    return relation ? { relation, type } : { embedded: true, type };
  }

  const keys = relatedKeysOf(source, path);
  if (keys) {
    if (keys.type && !declared) build.addType(keys.type.named, `the type of ${at}`);
    return { ...keys, type: declared ? { ...declared, nullable: Boolean(keys.type?.nullable) } : keys.type };
  }

  const column = source.columns.get(path);
  if (!column || column.internal) return {};
  const { nullable } = column;
  if (declared) {
    const { named, lists } = declared;
    if (named.kind === 'enum' && !column.list) checkStoredForms(build, named, column, at);
    return {
      column: (isLeaf(named) && column.retype?.(named, Boolean(lists))) || column,
      type: { ...declared, nullable },
    };
  }
  const named = column.type && build.addType(column.type, `the ${column.type.kind} of ${at}`);
  return { column, type: named && { named, nullable, lists: column.list ? 1 : 0 } };
}

// A column may hold only some of an enum's values, but one that can hold none is a mistake.
function checkStoredForms(build: Build, { name, graphql }: EnumType, column: Column, at: string): void {
  const stored = graphql.getValues().map(({ value }): unknown => value);
  const suits = (value: unknown): boolean => {
    try {
      column.accept(value);
      return true;
    } catch {
      return false;
    }
  };
  if (stored.some(suits)) return;
  build.report({
    at,
    cause: `Its column can hold none of the stored forms of ${name}: ${stored.map(String).join(', ')}.`,
    remedy: "Map each name to its stored form in the enum's `values`.",
  });
}

function typeInImplementers(build: Build, model: ObjectModel, name: string): TypeRef | undefined {
  if (model.kind !== 'interface') return undefined;
  return [...build.runtime.models.values()]
    .find(({ interfaces, fields }) => interfaces.includes(model) && fields.has(name))
    ?.fields.get(name)?.type;
}

function reportNoType(build: Build & BuildState, site: FieldSite, at: string, stored: Stored): undefined {
  const { model, storage, definition } = site;
  const example = 'Give it a type, as in @Field(() => String)';
  if (stored.column)
    build.report({
      at,
      cause: stored.column.whyUntyped ?? 'Its column type has no scalar.',
      remedy: `${example}.`,
    });
  else if (storage)
    build.report({
      at,
      cause: 'It is no column or relation, so its type is unknown.',
      remedy: `${example}.`,
    });
  else {
    const remedy = definition.mappedFrom
      ? `Say which entity it describes: @ObjectType({ model: ${definition.mappedFrom.name} }).`
      : `${example}; or, if it is an entity, add it to the DataSource and typeorm(dataSource) to \`plugins\`.`;
    build.reportShared(model, {
      at,
      cause: `No data adapter knows ${model.name}, so its type is unknown.`,
      remedy,
    });
  }
  return undefined;
}

function checkNeeds(build: Build, { source, prefix }: Storage, field: FieldModel): void {
  for (const need of field.needs ?? []) {
    const path = prefix + need;
    if (prefix && source.relations.has(path)) {
      build.report({
        at: field.origin,
        cause: `It needs the relation "${need}" from inside an embedded object.`,
        remedy: 'Move the method to the entity.',
      });
    }
    if (source.columns.has(path) || source.relations.has(path) || source.embeds?.has(path)) continue;
    const known = [...source.columns.values()]
      .filter(({ internal }) => !internal)
      .map(({ property }) => property);
    const remedy = `Use one of: ${[...known, ...source.relations.keys()].join(', ')}.`;
    build.report({ at: field.origin, cause: `It needs "${need}", which is no column or relation.`, remedy });
  }
}

function presenterOf(column: Column | undefined, type: TypeRef): ((value: unknown) => unknown) | undefined {
  const scale = column?.scale;
  if (column?.present) return column.present.bind(column);
  if (scale === undefined || type.named !== Decimal) return undefined;
  const atScale = (value: unknown): unknown => decimalAtScale(value, scale);
  return type.lists ? (values): unknown => (values as unknown[]).map(atScale) : atScale;
}

/** Undefined where graphql-js's own resolver does the job. */
function propertyResolver({ name, property, column, type }: FieldModel): Resolve | undefined {
  const present = presenterOf(column, type);
  if (!present)
    return name === property ? undefined : (parent): unknown => (parent as Record<string, unknown>)[property];
  const resolve = (parent: unknown): unknown => {
    const value = (parent as Record<string, unknown>)[property];
    return value === null || value === undefined ? value : present(value);
  };
  fastResolvers.set(resolve, resolve);
  return resolve;
}

// The parent may be a plain object, or an entity that a separate class describes.
function getterResolver(property: string, getter: (self: unknown) => unknown): Resolve {
  return (parent) =>
    property in (parent as object) ? (parent as Record<string, unknown>)[property] : getter(parent);
}
