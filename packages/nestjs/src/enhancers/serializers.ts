import { ClassSerializerInterceptor } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import {
  classTransformerStorage,
  isLeaf,
  isObjectModel,
  TransformDirection,
  type Build,
  type Class,
  type FieldModel,
  type NamedType,
  type ObjectModel,
  type TransformRecord,
} from '@wormwood/core';
import { nestFieldMethods } from '../nest-resolvers';
import type { Providers } from '../providers';
import type { FieldSite } from '../guards/field-site';
import { isKindOf, type Enhancer } from './enhancer';

// Nest's serializers hide a value by leaving it out of one object. That cannot hide a column: one that is missing is
// read again, the planner loads relations later, and a filter tells its value. So such a use stops the start.

interface SerializeOptions {
  readonly type?: unknown;
  readonly schema?: unknown;
  readonly strategy?: string;
  readonly excludeExtraneousValues?: boolean;
  readonly excludePrefixes?: readonly string[];
}

/** A type that a field leads to, and whether the serializer is given its objects. */
type Reached = readonly [model: ObjectModel, isSerialized: boolean];

const classesOf = ({ target, source }: ObjectModel, { foreignClass }: FieldModel): Class[] =>
  [...new Set([target, source?.target, foreignClass])].filter((each) => each !== undefined);

function transformsOf(model: ObjectModel, field: FieldModel): TransformRecord[] {
  const storage = classTransformerStorage();
  return classesOf(model, field).flatMap(
    (target) => storage?.findTransformMetadatas(target, field.property, TransformDirection.toPlain) ?? [],
  );
}

function isLeftOut(target: Class, property: string, options: SerializeOptions): boolean {
  const storage = classTransformerStorage();
  if (!storage) return false;
  if (storage.getExcludedProperties(target, TransformDirection.toPlain).includes(property)) return true;
  if (options.excludePrefixes?.some((prefix) => property.startsWith(prefix))) return true;
  const exposed = storage.findExposeMetadata(target, property);
  const { groups, since, until } = exposed?.options ?? {};
  if (exposed) return Boolean(groups?.length) || since !== undefined || until !== undefined;
  const own = storage.getStrategy(target);
  return (
    Boolean(options.excludeExtraneousValues) || (own === 'none' ? options.strategy : own) === 'excludeAll'
  );
}

function reachedFrom({ runtime }: Build, start: NamedType, isSerialized: boolean): Reached[] {
  const reached: Reached[] = [];
  const visit = (type: NamedType, sees: boolean): void => {
    if (type.kind === 'union') return type.members.forEach((member) => visit(member, sees));
    if (!isObjectModel(type) || reached.some(([model, seen]) => model === type && seen === sees)) return;
    reached.push([type, sees]);
    for (const model of type.kind === 'interface' ? runtime.models.values() : [])
      if (model.interfaces.includes(type)) visit(model, sees);
    for (const field of type.fields.values()) {
      // What a @ResolveField method gives is serialized as it always was.
      if (field.foreign && !field.foreignClass) continue;
      visit(field.type.named, sees && !type.source && !field.method);
    }
  };
  visit(start, isSerialized);
  return reached;
}

function reportLostDecorators(build: Build, [model, isSerialized]: Reached, options: SerializeOptions): void {
  if (isSerialized && !model.source) return;
  for (const field of model.fields.values()) {
    if (field.method || !(field.declaredBy ?? field.foreignClass)) continue;
    if (classesOf(model, field).some((target) => isLeftOut(target, field.property, options))) {
      build.report({
        at: field.origin,
        cause:
          'ClassSerializerInterceptor would leave it out, but it is a field, which clients could still read.',
        remedy: `Take its @Field away, or hide it with @Authorize({ fields: { ${field.property}: … } }) in place of @Exclude or @Expose.`,
      });
    } else if (!isSerialized && transformsOf(model, field).some((each) => each.options?.toPlainOnly)) {
      build.report({
        at: field.origin,
        cause:
          'ClassSerializerInterceptor does not see it in a relation or a connection, so its @Transform would not run.',
        remedy: 'Make the field a method that gives the changed value.',
      });
    }
  }
}

/** Whether the serializer has work to do on a value that it can copy. A connection, a stream or a union's class it cannot. */
function hasWork({ type: { named }, subscribe }: FieldModel): boolean {
  if (subscribe) return false;
  if (isLeaf(named)) return true;
  if (named.kind !== 'object' || !named.target) return false;
  return !named.source || [...named.fields.values()].some((field) => transformsOf(named, field).length > 0);
}

export const isSerializer = (each: Enhancer<unknown>): boolean => isKindOf(each, ClassSerializerInterceptor);

/** The interceptors that are to run. It reports what a serializer among them is meant to hide, and could not. */
export function checkSerializers<Interceptor extends Enhancer<unknown>>(
  build: Build,
  { handler, owner }: FieldSite,
  field: FieldModel,
  interceptors: readonly Interceptor[],
): readonly Interceptor[] {
  if (interceptors.length === 0) return interceptors;
  const optionsOn = (holder?: object): SerializeOptions | undefined =>
    holder && (Reflect.getMetadata('class_serializer:options', holder) as SerializeOptions | undefined);
  const serializer = interceptors.find(isSerializer);
  const { defaultOptions } = (serializer?.instance ?? {}) as { defaultOptions?: SerializeOptions };
  const options = { ...defaultOptions, ...(optionsOn(handler) ?? optionsOn(owner)) };
  if (!serializer && !options.schema) return interceptors;

  const isWorking = hasWork(field);
  const reached = reachedFrom(build, field.type.named, isWorking);
  if (
    (options.type ?? options.schema) &&
    reached.some(([model, isSerialized]) => model.source ?? !isSerialized)
  ) {
    build.report({
      at: field.origin,
      cause:
        "A serializer's `type` or `schema` cannot choose the fields of an entity, a connection or a union.",
      remedy:
        'Have the field give an @ObjectType that has only those fields, or hide the others with @Authorize.',
    });
  }
  if (serializer) for (const each of reached) reportLostDecorators(build, each, options);
  // A subclass may do more than its decorators say.
  return interceptors.filter(({ type }) => isWorking || type !== ClassSerializerInterceptor);
}

/** The default options of each serializer that runs on resolvers of @nestjs/graphql. */
export function serializersOfNest(providers: Providers, config: ApplicationConfig): SerializeOptions[] {
  const holders = providers.all().flatMap(({ metatype }) => {
    const methods = metatype ? [...nestFieldMethods(metatype as Class).values()] : [];
    return methods.length > 0 ? [metatype as object, ...methods] : [];
  });
  const entries: unknown[] = [
    ...config.getGlobalInterceptors(),
    ...config.getGlobalRequestInterceptors().map(({ metatype }) => metatype),
    ...holders.flatMap((holder) => (Reflect.getMetadata('__interceptors__', holder) ?? []) as unknown[]),
  ];
  return [...new Set(entries)]
    .map((entry) =>
      typeof entry === 'function' ? (Object.create(entry.prototype as object) as unknown) : entry,
    )
    .filter((instance) => instance instanceof ClassSerializerInterceptor)
    .map((instance) => (instance as unknown as { defaultOptions?: SerializeOptions }).defaultOptions ?? {});
}

/** Reports what those serializers hide from Nest's operations, where one of `fields`, which have no serializer, would show it. */
export function checkSerializersOfNest(
  build: Build,
  serializers: readonly SerializeOptions[],
  fields: readonly FieldModel[],
): void {
  if (serializers.length === 0) return;
  const isNests = ({ fields: own }: ObjectModel): boolean =>
    [...own.values()].some(({ foreign, shared }) => foreign ?? shared);
  const types = new Set(fields.map(({ type }) => type.named));
  const models = new Set(
    [...types].flatMap((type) => reachedFrom(build, type, false).map(([model]) => model)),
  );
  for (const model of [...models].filter(isNests))
    for (const options of serializers) reportLostDecorators(build, [model, false], options);
}
