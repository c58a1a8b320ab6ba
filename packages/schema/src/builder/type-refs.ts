import {
  FOREIGN_TYPES,
  graphqlScalarType,
  isOfOtherGraphql,
  ONE_GRAPHQL,
  remember,
  roleOf,
  scalarOfGlobal,
  USE,
  VISIBLE,
  type ArgumentOptions,
  type Build,
  type Class,
  type DeferredType,
  type EnumType,
  type FieldDefinition,
  type InputModel,
  type InputValueModel,
  type NamedType,
  type ObjectModel,
  type ScalarType,
  type TypeLike,
  type TypeRef,
  type TypeThunk,
  type UnionModel,
  type UnionType,
} from '@wormwood/core';
import { GraphQLScalarType, isScalarType } from 'graphql';
import type { BuildState } from './build-state';
import { IMPORT_CYCLE, tryClass } from './class-reference';
import { contributorsOf, isComputed, membersOf } from './members';
import { checkName } from './type-names';

export function withNullability(type: TypeRef, nullable: ArgumentOptions['nullable']): TypeRef {
  if (nullable === undefined) return type;
  return {
    ...type,
    nullable: nullable === true || nullable === 'itemsAndList',
    nullableItems: nullable === 'items' || nullable === 'itemsAndList',
  };
}

/** Turns type thunks into references, and defines the input, union and scalar types that they lead to. */
export class TypeRefs {
  readonly #inputs = new Map<Class, InputModel>();
  readonly #unions = new Map<UnionType, UnionModel>();
  readonly #scalars = new Map<GraphQLScalarType, ScalarType>();
  /** The classes given to `@Args`, which are no types in the schema. */
  readonly argumentClasses = new Set<InputModel>();

  constructor(private readonly build: Build & BuildState) {}

  resolve(thunk: TypeThunk, use: 'input' | 'output', at: string): TypeRef | undefined {
    let given: unknown;
    try {
      given = thunk();
    } catch (error) {
      return this.#fail(
        at,
        `Its type thunk threw: ${String(error)}.`,
        `Write it as () => Type. ${IMPORT_CYCLE}`,
      );
    }
    let lists = 0;
    for (; Array.isArray(given); lists++) given = given[0];
    if (!given) return this.#fail(at, 'Its type is undefined.', IMPORT_CYCLE);

    const deferred = given as DeferredType;
    if (deferred.kind === 'deferred') {
      const type =
        this.build.requirePlugin(deferred.plugin, 'Its type', at) && deferred.resolve(this.build, at, use);
      return type ? { ...type, lists: lists + (type.lists ?? 0) } : undefined;
    }
    const named = this.#named(given, use, at);
    return named && { named, nullable: false, lists };
  }

  inputValue(
    name: string,
    type: TypeThunk,
    options: ArgumentOptions,
    at: string,
  ): InputValueModel | undefined {
    const resolved = this.resolve(type, 'input', at);
    if (!checkName(options.name ?? name, at, (problem) => this.build.report(problem))) return undefined;
    const { description, deprecationReason, defaultValue } = options;
    return (
      resolved && {
        name: options.name ?? name,
        property: name,
        type: { ...withNullability(resolved, options.nullable), validate: options.validate },
        description,
        deprecationReason,
        defaultValue,
      }
    );
  }

  argumentsClass(target: Class): InputModel {
    const model = this.#inputs.get(target) ?? this.#defineInput(target);
    this.argumentClasses.add(model);
    return model;
  }

  #named(given: unknown, use: 'input' | 'output', at: string): NamedType | undefined {
    const foreign = this.build.runtime.service(FOREIGN_TYPES)?.typeFor(given);
    if (foreign) return foreign;
    const defined = (scalarOfGlobal(given) ?? given) as ScalarType | EnumType | UnionType;
    if (defined.kind === 'scalar' || defined.kind === 'enum') {
      return this.build.addType(defined, `the ${defined.kind} ${defined.name}`);
    }
    if (isOfOtherGraphql(given, GraphQLScalarType)) {
      const cause = `The scalar ${defined.name} was made by another copy of graphql than Wormwood uses.`;
      return void this.build.reportShared('graphql', { at, cause, remedy: ONE_GRAPHQL });
    }
    if (isScalarType(given)) {
      return this.#named(
        remember(this.#scalars, given, () => graphqlScalarType(given)),
        use,
        at,
      );
    }
    if (defined.kind === 'union' && use === 'output') return this.#union(defined);
    if (typeof given !== 'function') {
      const cause = `Its type is not one that can be used for ${use}.`;
      return this.#fail(at, cause, 'For a TypeScript enum, use the value that enumType(...) returns.');
    }
    const target = given as Class;
    if (use === 'output') return this.build.modelOf(target, at);
    if (!roleOf(target, 'input')) {
      const remedy = `Decorate ${target.name} with @InputType().`;
      return void this.build.reportShared(target, {
        at,
        cause: `${target.name} is not an input type.`,
        remedy,
      });
    }
    return this.build.addType(this.#inputs.get(target) ?? this.#defineInput(target), `class ${target.name}`);
  }

  #union(union: UnionType): UnionModel {
    const known = this.#unions.get(union);
    if (known) return known;
    const members: ObjectModel[] = [];
    const model: UnionModel = { ...union, members };
    this.#unions.set(union, model);
    for (const member of this.#membersOf(union)) {
      const named = this.resolve(() => member, 'output', `the union ${union.name}`)?.named;
      if (named?.kind === 'object') members.push(named);
      else if (named)
        this.#fail(`the union ${union.name}`, `${named.name} is not an object type.`, 'Remove it.');
    }
    return this.build.addType(model, `the union ${union.name}`);
  }

  #membersOf({ name, types }: UnionType): readonly Class[] {
    try {
      return [...new Set(types())];
    } catch (error) {
      this.#fail(
        `the union ${name}`,
        `Its \`types\` threw: ${String(error)}.`,
        `Write it as () => [A, B]. ${IMPORT_CYCLE}`,
      );
      return [];
    }
  }

  #defineInput(target: Class): InputModel {
    const contributors = contributorsOf(target);
    const annotations = contributors.flatMap((definition) => definition.annotations);
    const { name = target.name, description, oneOf } = roleOf(target, 'input')?.options ?? {};
    const visible = VISIBLE.all({ annotations });
    const model: InputModel = {
      kind: 'input',
      name,
      description,
      oneOf,
      target,
      fields: new Map(),
      annotations,
      visible,
    };
    this.#inputs.set(target, model);

    for (const member of membersOf(contributors)) {
      const at = `${member.declaredBy.name}.${member.property}`;
      // A class that is an object type too may compute fields, which no client can set.
      if (isComputed(target, member) || member.fields.some((field) => field.isComputed)) continue;
      if (USE.of(member) && member.declaredBy === target && !roleOf(target, 'object')) {
        this.#fail(at, '@Use does not run on an input field.', 'Guard it with @Authorize on the class.');
      }
      for (const definition of member.fields) {
        const { type, options, refusesNull } = this.#withColumnType(definition, member.property);
        const field = type
          ? this.inputValue(member.property, type, options, at)
          : this.#fail(at, 'An input field needs a type.', 'Write @Field(() => String), for example.');
        if (field && model.fields.has(field.name))
          this.#fail(at, `${name}.${field.name} is already defined.`, 'Give one of them another `name`.');
        else if (field)
          model.fields.set(field.name, {
            ...field,
            ...(oneOf && { type: { ...field.type, nullable: true } }),
            refusesNull,
            visible: VISIBLE.all(member),
            annotations: member.annotations,
          });
      }
    }
    return model;
  }

  /** A field that a mapped type took from an entity has the type of its column, as it has on the entity. */
  #withColumnType(definition: FieldDefinition, property: string): FieldDefinition {
    const { mappedFrom, type, options, refusesNull } = definition;
    const described = mappedFrom && roleOf(mappedFrom, 'object')?.options.model;
    const entity = tryClass(described) ?? mappedFrom;
    const column = entity && this.build.sourceOf(entity)?.columns.get(property);
    if (!column) return definition;
    const { type: named, list, nullable } = column;
    return {
      type: type ?? (named && ((): TypeLike => (list ? [named] : named))),
      options: { ...options, nullable: options.nullable ?? nullable },
      refusesNull: refusesNull && !nullable,
    };
  }

  #fail(at: string, cause: string, remedy: string): undefined {
    this.build.report({ at, cause, remedy });
    return undefined;
  }
}
