import {
  accessDecisionOf,
  allOf,
  allows,
  andThen,
  isObject,
  isPromise,
  isVisible,
  keyText,
  PROTECTION,
  remember,
  WormwoodError,
  type Build,
  type FieldModel,
  type MaybePromise,
  type ObjectModel,
  type Relation,
  type Resolution,
  type UnionModel,
} from '@wormwood/core';
import { keyOf, valueAt } from '@wormwood/planner';
import { defaultTypeResolver, type GraphQLAbstractType, type GraphQLError } from 'graphql';
import type { NestSchema } from './nest-schema';

type Call = Pick<Resolution, 'parent' | 'context' | 'info'>;

const HIDDEN = Symbol('hidden');

/** Readies what Nest's resolvers return for the result gate, and remembers which entities were theirs. */
export class ReturnedValues {
  readonly #typeNames = new Map<ObjectModel | UnionModel, WeakMap<object, string>>();
  readonly #givenAt = new WeakSet<object>();
  /** By checked copy: the entity as the resolver gave it. */
  readonly #given = new WeakMap<object, object>();
  /** For an entity that is shown as another type: the entity's own. */
  readonly #entityTypes = new WeakMap<object, ObjectModel>();
  readonly #warned = new Set<string>();
  readonly #protected = new Map<unknown, ObjectModel>();

  constructor(
    private readonly build: Build,
    private readonly nest: NestSchema,
    private readonly toClientError: (error: unknown) => GraphQLError,
  ) {}

  /** Call once all types and rules are known. */
  watch(): void {
    const { models } = this.build.runtime;
    const protection = this.build.runtime.service(PROTECTION);
    for (const model of models.values()) {
      const { checkReturned, source } = model;
      if (!checkReturned || !source) continue;
      model.checkReturned = (returned): MaybePromise<object | null> => {
        if (!this.#givenAt.has(returned.info.path)) return checkReturned(returned);
        return andThen(checkReturned({ ...returned, asGiven: true }), (copy) => {
          if (copy && copy !== returned.entity) this.#given.set(copy, returned.entity);
          if (!copy && !keyOf(source, returned.entity)) this.#warnOfMissingKey(model, returned.info);
          return copy;
        });
      };
      const isMain = model.target === source.target || !this.#protected.has(source.target);
      if (isMain && protection?.isProtected(model)) this.#protected.set(source.target, model);
    }
  }

  /** Whether one of Nest's resolvers made this entity, which then holds all that Nest's fields may show. */
  isGiven(entity: unknown): boolean {
    return isObject(entity) && this.#given.has(entity);
  }

  /**
   * What the resolver has put in a relation, without the rows whose link is hidden. The checked copy knows those,
   * but where a method of ours `needs` the relation, it also holds rows that the resolver left out.
   */
  givenRelated(copy: unknown, { property, target }: Relation): unknown {
    const entity = isObject(copy) ? this.#given.get(copy) : undefined;
    const given = entity && valueAt(entity, property);
    const checked = entity && valueAt(copy as object, property);
    if (!isObject(given) || given === checked) return given;
    const identity = (row: unknown): string => keyText((isObject(row) && keyOf(target, row)) || []);
    const shown = new Set([checked ?? []].flat().map(identity));
    if (Array.isArray(given)) return given.filter((row) => shown.has(identity(row)));
    return shown.has(identity(given)) ? given : null;
  }

  /** Refuses a field of another type that shows what an entity's rules hide. */
  checkField({ parent, context, info }: Call, field: FieldModel): void {
    const source = isObject(parent) ? this.#entityTypes.get(parent)?.source : undefined;
    if (!source?.columns.has(field.property) && !source?.relations.has(field.property)) return;
    const decision = accessDecisionOf(parent, this.build.runtime.executionOf(context, info));
    if (decision && !decision.hidden?.has(field.property) && allows(decision.verdict, field)) return;
    throw new WormwoodError('FORBIDDEN', `Not allowed to read ${info.parentType.name}.${field.name}`);
  }

  /** Has an interface or union take the types that Nest's `resolveType` has named. */
  resolveTypesOf(model: ObjectModel | UnionModel): void {
    const { resolveType } = model;
    const names = remember(this.#typeNames, model, () => new WeakMap());
    const memberOf = (value: object): ObjectModel | undefined =>
      this.build.runtime.models.get(names.get(value) ?? '');
    const nameOf = (value: object): unknown => names.get(value) ?? resolveType?.(value as never);
    Object.assign(model, model.kind === 'union' ? { memberOf } : { resolveType: nameOf });
  }

  admit(field: FieldModel, value: unknown, call: Call, isGiven: boolean): unknown {
    const { named, lists = 0 } = field.type;
    const hasObjects = named.kind === 'object' || named.kind === 'interface' || named.kind === 'union';
    if (hasObjects && isGiven) this.#givenAt.add(call.info.path);
    const visit = (item: unknown, depth: number): unknown => {
      if (isPromise(item)) return item.then((ready) => visit(ready, depth), this.toClientError);
      if (item instanceof Error) return this.toClientError(item);
      if (!isObject(item)) return item;
      if (depth === 0) return hasObjects ? this.#admitObject(field, named, item, call) : item;
      if (!(Symbol.iterator in item)) return item;
      const items = Array.from(item as Iterable<unknown>, (each) => visit(each, depth - 1));
      return andThen(allOf(items), (ready) => ready.filter((each) => each !== HIDDEN));
    };
    return andThen(visit(value, lists), (ready) => (ready === HIDDEN ? null : ready));
  }

  #admitObject(field: FieldModel, type: ObjectModel | UnionModel, value: object, call: Call): unknown {
    if (type.kind === 'object') return this.#underOwnRules(field, type, value, call);
    const abstract = this.nest.schema.getType(type.name) as GraphQLAbstractType;
    const resolveType = abstract.resolveType ?? defaultTypeResolver;
    const answer = resolveType(value, call.context, { ...call.info, schema: this.nest.schema }, abstract);
    return andThen(answer, (name) => {
      const concrete = name === undefined ? undefined : this.build.runtime.models.get(name);
      if (!concrete) return value;
      return andThen(this.#underOwnRules(field, concrete, value, call), (shown) => {
        if (isObject(shown)) this.#typeNames.get(type)?.set(shown, concrete.name);
        return shown;
      });
    });
  }

  /** A type such as `PickType(User, …)` is often given the entity itself, whose rules the result gate would not ask. */
  #underOwnRules(field: FieldModel, type: ObjectModel, value: object, call: Call): unknown {
    if (type.checkReturned || !field.options.authorizeResult) return value;
    // The type's class may be an entity that another class describes for Wormwood.
    const own = this.#protectedTypeOf(value) ?? this.#protected.get(this.nest.classes.get(type.name));
    if (!own) return value;
    const { runtime } = this.build;
    const { parent, context, info } = call;
    const execution = runtime.executionOf(context, info);
    if (!isVisible(own.visible, execution)) return HIDDEN;
    this.#givenAt.add(info.path);
    const checked = own.checkReturned?.({
      entity: value,
      execution,
      info: { ...info, fieldNodes: [] },
      place: () => runtime.placeOf(parent, execution, info),
      authorize: true,
    });
    return andThen(checked, (copy) => (copy ? (this.#entityTypes.set(copy, own), copy) : HIDDEN));
  }

  #warnOfMissingKey({ name }: ObjectModel, { parentType, fieldName }: Call['info']): void {
    const at = `${parentType.name}.${fieldName}`;
    if (this.#warned.has(at)) return;
    this.#warned.add(at);
    this.build.runtime.logger.warn(
      `${at} returned a ${name} with no primary key, which its rules therefore hide. ` +
        'Select the key, or put @Extensions({ authorizeResult: false }) on the field',
    );
  }

  #protectedTypeOf(value: object): ObjectModel | undefined {
    const prototype = this.#protected.size > 0 ? (Object.getPrototypeOf(value) as object | null) : null;
    return prototype
      ? (this.#protected.get(prototype.constructor) ?? this.#protectedTypeOf(prototype))
      : undefined;
  }
}
