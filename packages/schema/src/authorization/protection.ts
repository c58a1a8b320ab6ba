import {
  definitionChain,
  fieldModel,
  isObjectModel,
  objectModel,
  remember,
  StringScalar,
  USE,
  VISIBLE,
  type Class,
  type Execution,
  type FieldModel,
  type GuardAnswer,
  type GuardedField,
  type Middleware,
  type ObjectModel,
  type Protection,
  type Relation,
  type Resolution,
  type Source,
} from '@wormwood/core';
import type { GraphQLResolveInfo } from 'graphql';
import { membersOf } from '../builder/members';
import type { SchemaBuild } from '../builder/schema-build';
import type { SchemaRuntime } from '../runtime/schema-runtime';
import { askGuards, passGuards } from './guards';
import { SchemaProtectedClass, type Declarations, type Role } from './protected-class';
import { unlistedModels } from './unlisted';

function sharesRows(first: Source, second: Source): boolean {
  return (
    first === second ||
    Boolean(first.subtypes?.includes(second.target)) ||
    Boolean(second.subtypes?.includes(first.target))
  );
}

/** The fields at a path of properties, through embedded objects. */
function fieldsAt(protectedClasses: readonly SchemaProtectedClass[], path: string): FieldModel[] {
  return protectedClasses.flatMap((each) =>
    path.startsWith(each.prefix) ? each.fieldsOf(path.slice(each.prefix.length)) : [],
  );
}

/** Finds the classes that have a say in each type's rows. Make it once the build has all its fields. */
export class SchemaProtection implements Protection {
  readonly unlisted: readonly ObjectModel[];
  readonly standIns: Protection['standIns'];
  readonly #runtime: SchemaRuntime;
  /** One model for each class, listed or not. A junction's edge is a second model of its class. */
  readonly #classes = new Map<Class, ObjectModel>();
  readonly #declared = new Map<ObjectModel, Declarations>();
  /** The classes that each type stands for, where it is not one class. */
  readonly #members = new Map<ObjectModel, readonly ObjectModel[]>();
  readonly #types = new Map<Source, ObjectModel>();
  readonly #protectedClasses = new Map<ObjectModel, readonly SchemaProtectedClass[]>();
  readonly #protected = new Map<ObjectModel | undefined, boolean>();
  readonly #beyond = new Map<ObjectModel, Map<Relation, ObjectModel>>();
  readonly #waysBack = new Map<Relation, readonly Relation[]>();

  constructor(build: SchemaBuild) {
    this.#runtime = build.runtime;
    for (const model of build.runtime.models.values())
      if (model.target) remember(this.#classes, model.target, () => model);
    const unlisted = unlistedModels(build);
    for (const [target, model] of unlisted) this.#classes.set(target, model);
    this.unlisted = [...unlisted.values()];
    this.standIns = [...this.#classes.values()].flatMap((model) => {
      const { whole, members } = this.#declarationsOf(model);
      return [whole, ...members].map((field) => ({ model, field }));
    });
  }

  protectedClassesOf(model: ObjectModel): readonly SchemaProtectedClass[] {
    return remember(this.#protectedClasses, model, () => {
      const members = this.#members.get(model) ?? [model];
      const own = members.flatMap((each) =>
        this.#withEmbedded(each, model.source, { prefix: '', rulesOnly: this.#isAside(each, model) }),
      );
      const base = this.#declarationsOf(model);
      const inherited = this.subtypesOf(model).flatMap((each) => {
        const role = { prefix: '', subtype: each.source, base, rulesOnly: this.#isAside(each, model) };
        return this.#withEmbedded(each, each.source, role);
      });
      const isNew = ({ model: each, prefix }: SchemaProtectedClass): boolean =>
        !own.some((other) => other.model === each && other.prefix === prefix);
      return [...own, ...inherited.filter(isNew)];
    });
  }

  isProtected(model?: ObjectModel): boolean {
    return remember(this.#protected, model, () =>
      model
        ? this.protectedClassesOf(model).some(
            (each) =>
              each.model.rules ?? (each.visible.length + each.visibleFields.size > 0 || each.hasGuards()),
          )
        : [...this.#classes.values()].some((each) => each.source && this.isProtected(each)),
    );
  }

  /** Call it once the fields are final. A plugin may have asked about guards before a later one added its own. */
  forgetGuards(): void {
    this.#protected.clear();
    for (const each of [...this.#protectedClasses.values()].flat()) each.forgetGuards();
  }

  typeOf(source: Source): ObjectModel {
    return remember(this.#types, source, () => this.#joined(source, this.#describing(source.target)));
  }

  typeBeyond(model: ObjectModel, relation: Relation): ObjectModel {
    const known = remember(this.#beyond, model, () => new Map());
    return remember(known, relation, () => {
      const { property, target } = relation;
      const named = fieldsAt(this.protectedClassesOf(model), property)
        .map(({ type }) => type.named)
        .filter(isObjectModel)
        .filter(({ source }) => source?.target === target.target);
      return named.length > 0 ? this.#joined(target, [...new Set(named)]) : this.typeOf(target);
    });
  }

  subtypesOf({ source }: ObjectModel): readonly ObjectModel[] {
    return source?.subtypes?.flatMap((subtype) => this.#describing(subtype)) ?? [];
  }

  waysBack(relation: Relation): readonly Relation[] {
    return remember(this.#waysBack, relation, () =>
      [...relation.target.relations.values()]
        .filter(({ many }) => !many || this.#runtime.options.hideBothEnds)
        .filter(
          (back) =>
            back.property === relation.inverseOf ||
            (back.inverseOf === relation.property && sharesRows(back.target, relation.parent)),
        ),
    );
  }

  async ask(
    fields: readonly GuardedField[],
    execution: Execution,
    info: GraphQLResolveInfo,
  ): Promise<GuardAnswer> {
    let refusal: GuardAnswer | undefined;
    for (const field of fields) {
      const answer = await askGuards(this.#runtime, field, execution, info);
      if (answer.kind !== 'refuses') return answer;
      refusal ??= answer;
    }
    return refusal ?? { kind: 'passes' };
  }

  pass(guards: readonly Middleware<never>[], resolution: Resolution): Promise<void> {
    return passGuards(this.#runtime, guards, resolution);
  }

  #describing(entity: Class): ObjectModel[] {
    return [...this.#classes.values()].filter(({ source }) => source?.target === entity);
  }

  #joined(source: Source, models: readonly ObjectModel[]): ObjectModel {
    const [only, ...others] = models;
    if (only && others.length === 0) return only;
    const joint = objectModel({ name: source.target.name, source });
    this.#members.set(joint, models);
    return joint;
  }

  /** Whether `other` is a second view, which nobody asked for, of an entity that is a type itself. */
  #isAside(other: ObjectModel, asked: ObjectModel): boolean {
    const entity = other.source && this.#classes.get(other.source.target);
    return other !== asked && entity?.target !== undefined && entity !== other;
  }

  #withEmbedded(model: ObjectModel, source: Source | undefined, role: Role): SchemaProtectedClass[] {
    const protectedClass = new SchemaProtectedClass(this.#runtime, this.#declarationsOf(model), role);
    const embedded = [...(source?.embeds ?? [])].flatMap(([path, target]) => {
      const property = path.slice(role.prefix.length);
      if (!path.startsWith(role.prefix) || property.includes('.')) return [];
      const inner = { ...role, prefix: `${path}.`, base: undefined };
      return this.#embeddedAs(protectedClass.fieldsOf(property), target).flatMap((each) =>
        this.#withEmbedded(each, source, inner),
      );
    });
    return [protectedClass, ...embedded];
  }

  /** The types that fields give an embedded object, and its own class where they do not carry that one's rules. */
  #embeddedAs(fields: readonly FieldModel[], target: Class): ObjectModel[] {
    if (fields.some(({ options }) => options.authorizeResult === false)) return [];
    const types = fields.flatMap(({ embedded, type }) =>
      embedded && isObjectModel(type.named) ? type.named : [],
    );
    const own = this.#classes.get(target);
    const carriesOwn = ({ annotations }: ObjectModel): boolean =>
      (own?.annotations ?? []).every((entry) => annotations.includes(entry));
    return [...new Set(own && !types.some(carriesOwn) ? [...types, own] : types)];
  }

  #declarationsOf(model: ObjectModel): Declarations {
    return remember(this.#declared, model, () => {
      const type = { named: StringScalar, nullable: true };
      const middleware = USE.all(model).flat();
      const first = model.target && this.#classes.get(model.target);
      const untyped = model.target || !this.unlisted.includes(model) ? undefined : model.source?.target;
      const members = membersOf(untyped ? definitionChain(untyped) : []).map((member) =>
        fieldModel({
          name: member.property,
          type,
          middleware: [...middleware, ...USE.all(member).flat()],
          visible: VISIBLE.all(member),
        }),
      );
      const whole = fieldModel({ name: '__typename', origin: model.name, type, middleware });
      return { model, fields: [...(first ?? model).fields.values()], members, whole };
    });
  }
}
