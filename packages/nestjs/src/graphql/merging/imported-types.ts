import {
  AUTHORIZE,
  definitionChain,
  objectModel,
  roleOf,
  USE,
  VISIBLE,
  type Build,
  type Class,
  type InputModel,
  type InputValueModel,
  type NamedType,
  type ObjectModel,
  type TypeRef,
  type UnionModel,
} from '@wormwood/core';
import {
  getNullableType,
  isInputObjectType,
  isInterfaceType,
  isLeafType,
  isListType,
  isNonNullType,
  isUnionType,
  type GraphQLArgument,
  type GraphQLInputField,
  type GraphQLInputObjectType,
  type GraphQLInterfaceType,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLType,
  type GraphQLUnionType,
} from 'graphql';
import type { LeafTypes } from './leaf-types';
import type { NestSchema } from './nest-schema';

export type TypeWithFields = GraphQLObjectType | GraphQLInterfaceType;

const RENAME = 'Give one of them another name, or put the decorators of both libraries on one class.';

const originOf = ({ name }: GraphQLNamedType): string => `the type ${name} of @nestjs/graphql`;

export function textOf({ named, lists = 0 }: TypeRef): string {
  return '['.repeat(lists) + named.name + ']'.repeat(lists);
}

/** Whether a class or one of its bases has a rule or guard of ours. */
function isProtected(target: Class): boolean {
  return definitionChain(target)
    .flatMap((definition) => [definition, ...definition.members.values()])
    .some((holder) => AUTHORIZE.of(holder) ?? USE.of(holder) ?? VISIBLE.of(holder));
}

/** Makes a model of each of Nest's types. That of a class which both libraries decorate is our own. */
export class ImportedTypes {
  /** Nest's type of each model whose fields are to be added. */
  readonly sources = new Map<ObjectModel, TypeWithFields>();
  readonly #models = new Map<string, NamedType>();

  constructor(
    private readonly build: Build,
    private readonly nest: NestSchema,
    private readonly leaves: LeafTypes,
  ) {
    const { schema } = nest;
    const roots = [
      [build.roots.query, schema.getQueryType()],
      [build.roots.mutation, schema.getMutationType()],
      [build.roots.subscription, schema.getSubscriptionType()],
    ] as const;
    for (const [model, type] of roots) if (type) this.sources.set(this.#keep(type, model), type);
  }

  named(type: GraphQLNamedType): NamedType {
    if (isLeafType(type)) return this.leaves.import(type);
    const known = this.#models.get(type.name);
    if (known) return known;
    if (isUnionType(type)) return this.#union(type);
    return isInputObjectType(type) ? this.#input(type) : this.#object(type);
  }

  reference(type: GraphQLType, at: string): TypeRef {
    const levels: boolean[] = [];
    let inner: GraphQLType = getNullableType(type);
    for (; isListType(inner); inner = getNullableType(inner.ofType))
      levels.push(!isNonNullType(inner.ofType));
    if (new Set(levels).size > 1) {
      const remedy = 'Make the items of all its lists nullable, or of none.';
      this.build.report({ at, cause: `Its type, ${String(type)}, is not supported.`, remedy });
    }
    const named = this.named(inner as GraphQLNamedType);
    return { named, nullable: !isNonNullType(type), lists: levels.length, nullableItems: levels[0] };
  }

  inputValue(given: GraphQLArgument | GraphQLInputField, at: string): InputValueModel {
    return {
      name: given.name,
      property: given.name,
      type: this.reference(given.type, at),
      description: given.description ?? undefined,
      deprecationReason: given.deprecationReason ?? undefined,
      // complexity() reads page sizes. Other defaults are put back unchanged when the schema is finished.
      defaultValue: typeof given.defaultValue === 'number' ? given.defaultValue : undefined,
    };
  }

  #keep<Model extends NamedType>(type: GraphQLNamedType, model: Model): Model {
    this.#models.set(type.name, model);
    return model;
  }

  #object(type: TypeWithFields): ObjectModel {
    const kind = isInterfaceType(type) ? 'interface' : 'object';
    const target = this.nest.classes.get(type.name);
    const shared = target && roleOf(target, kind) && this.build.modelOf(target, target.name);
    if (target && shared) this.#checkName(target, shared, type);
    else if (target) this.#checkUnshared(target, kind === 'object' ? 'ObjectType' : 'InterfaceType');
    const description = type.description ?? undefined;
    const model =
      shared ??
      this.build.addType(objectModel({ kind, name: type.name, description }), originOf(type), RENAME);
    model.description ??= description;
    this.sources.set(this.#keep(type, model), type);
    for (const implemented of type.getInterfaces().map((each) => this.named(each) as ObjectModel))
      if (!model.interfaces.includes(implemented)) model.interfaces.push(implemented);
    return model;
  }

  #union(type: GraphQLUnionType): UnionModel {
    const members: ObjectModel[] = [];
    const description = type.description ?? undefined;
    const model = this.#keep<UnionModel>(type, { kind: 'union', name: type.name, description, members });
    members.push(...type.getTypes().map((member) => this.named(member) as ObjectModel));
    return this.build.addType(model, originOf(type), 'Give one of them another name.');
  }

  #input(type: GraphQLInputObjectType): InputModel {
    const target = this.nest.classes.get(type.name);
    const shared = target && this.#sharedInput(target, type);
    const model = this.#keep<InputModel>(
      type,
      shared ?? { kind: 'input', name: type.name, fields: new Map(), annotations: [], visible: [] },
    );
    model.description ??= type.description ?? undefined;
    for (const field of Object.values(type.getFields())) {
      const at = `${target?.name ?? type.name}.${field.name}`;
      const theirs = this.inputValue(field, at);
      const ours = model.fields.get(field.name);
      if (!ours) model.fields.set(field.name, theirs);
      else if (textOf(ours.type) !== textOf(theirs.type) || ours.type.nullable !== theirs.type.nullable) {
        const cause = `The two libraries give it different types: @nestjs/graphql has ${String(field.type)}.`;
        this.build.report({ at, cause, remedy: 'Give both the same type and `nullable`.' });
      }
    }
    return this.build.addType(model, originOf(type), RENAME);
  }

  #sharedInput(target: Class, type: GraphQLInputObjectType): InputModel | undefined {
    // The rules of an entity that is an input type too are about its rows.
    if (
      isProtected(target) &&
      (roleOf(target, 'input') ?? !definitionChain(target).some(({ roles }) => roles.length))
    ) {
      this.build.report({
        at: target.name,
        cause: "It is an input of Nest's resolvers, where Wormwood's rules are not asked.",
        remedy:
          'Check it in those resolvers, and give the resolvers of Wormwood an input class of their own.',
      });
    }
    const named = roleOf(target, 'input') && this.build.typeOf(() => target, 'input', target.name)?.named;
    if (named?.kind !== 'input') return undefined;
    this.#checkName(target, named, type);
    return named;
  }

  #checkName(target: Class, ours: NamedType, { name }: GraphQLNamedType): void {
    if (ours.name === name) return;
    this.build.report({
      at: target.name,
      cause: `@nestjs/graphql names it ${name}, and Wormwood ${ours.name}.`,
      remedy: `Give Wormwood's decorator { name: '${name}' }.`,
    });
  }

  #checkUnshared(target: Class, decorator: string): void {
    const isDecorated = definitionChain(target).some(
      (each) => each.target === target && each.roles.length === 0,
    );
    if (!isDecorated && !isProtected(target)) return;
    this.build.report({
      at: target.name,
      cause: `It has or inherits Wormwood's decorators, which have no effect with only the @${decorator} of @nestjs/graphql.`,
      remedy: `Add Wormwood's @${decorator}(), with { model: () => Entity } if it only extends an entity.`,
    });
  }
}
