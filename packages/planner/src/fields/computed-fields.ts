import {
  AUTHORIZE,
  remember,
  upperFirst,
  visibilityOf,
  type Build,
  type Column,
  type FieldModel,
  type InputValueModel,
  type LeafType,
  type ObjectModel,
  type ProtectedClass,
  type Protection,
} from '@wormwood/core';
import { GraphQLInputObjectType, GraphQLList, GraphQLNonNull, type GraphQLInputFieldConfig } from 'graphql';
import { COMPUTED, type ComputedDefinition } from './computed-definition';
import { computedFieldOf, FormulaProblem, refuse, type ComputedField } from './computed-formula';

/** The properties of its own row that a computed field reads, through other computed fields too. */
export function ownPathsOf({ references, total }: ComputedField): string[] {
  if (total) return [total.relation.property];
  return references.flatMap(({ relations: [first], path, computed }) =>
    first ? [first.property] : [path, ...(computed ? ownPathsOf(computed) : [])],
  );
}

function canHide(protectedClass: ProtectedClass, path: string): boolean {
  const { model, prefix } = protectedClass;
  if (!path.startsWith(prefix)) return false;
  const property = path.slice(prefix.length).split('.')[0] as string;
  return (
    AUTHORIZE.all(model).some(
      ({ rule }) => typeof rule === 'object' && (prefix || Object.hasOwn(rule.fields ?? {}, property)),
    ) ||
    protectedClass.visibleFields.has(property) ||
    protectedClass.fieldsOf(property).some((field) => visibilityOf(field).length > 0) ||
    (prefix || protectedClass.subtype ? protectedClass.guarded(property) : protectedClass.guardsOf(property))
      .length > 0
  );
}

function inputFieldOf({ type, description, defaultValue }: InputValueModel): GraphQLInputFieldConfig {
  const { graphql } = type.named as LeafType;
  const item = type.nullableItems ? graphql : new GraphQLNonNull(graphql);
  const whole = type.lists ? new GraphQLList(item) : graphql;
  return { type: type.nullable ? whole : new GraphQLNonNull(whole), description, defaultValue };
}

/** The `@Computed` fields of a schema. */
export class ComputedFields {
  /** By column, which a copy of a field shares with it. */
  readonly #byColumn = new Map<Column | undefined, ComputedField>();
  readonly #defined = new Map<FieldModel, ComputedField | 'defining' | FormulaProblem>();
  readonly #argumentTypes = new Map<Column | undefined, GraphQLInputObjectType>();

  constructor(readonly build: Build) {}

  of(field: FieldModel): ComputedField | undefined {
    return this.#byColumn.size === 0 ? undefined : this.#byColumn.get(field.column);
  }

  /** Gives each computed field of a type its column. */
  define(model: ObjectModel): ComputedField[] {
    // An interface with no table of its own only hands the decorator down to its types.
    if (model.kind === 'interface' && !model.source) return [];
    return [...model.fields.values()].flatMap((field) => {
      try {
        return this.#find(model, field) ?? [];
      } catch (error) {
        if (!(error instanceof FormulaProblem)) throw error;
        this.build.report({ at: field.origin, ...error.problem });
        return [];
      }
    });
  }

  /** Call once every rule is known. */
  applyRules(protection: Protection): void {
    for (const model of this.build.runtime.models.values()) {
      for (const field of model.fields.values()) {
        const computed = this.of(field);
        if (!computed) continue;
        const classes = protection.protectedClassesOf(model);
        const paths = ownPathsOf(computed);
        const properties = new Set(paths.map((path) => path.split('.')[0] as string));
        field.computedFrom = [...properties].flatMap((property) =>
          classes.flatMap((each) => (each.prefix ? [] : each.fieldsOf(property))).slice(0, 1),
        );
        if (!computed.total || !classes.some((each) => paths.some((path) => canHide(each, path)))) continue;
        // The total of a hidden relation is null.
        for (const owner of [model, ...model.interfaces]) {
          const same = owner.fields.get(field.name);
          if (same) same.type = { ...same.type, nullable: true };
        }
      }
    }
  }

  /** The input that holds a field's arguments where it is filtered, sorted or grouped by. */
  argumentsType(model: ObjectModel, field: FieldModel): GraphQLInputObjectType {
    return remember(this.#argumentTypes, field.column, () => {
      const type = new GraphQLInputObjectType({
        name: `CqlArgs${model.name}${upperFirst(field.name)}Input`,
        fields: () => Object.fromEntries(field.args.map((arg) => [arg.name, inputFieldOf(arg)])),
      });
      this.build.claimGeneratedName(type, `the arguments of ${field.origin}`);
      return type;
    });
  }

  readonly #find = (model: ObjectModel, field: FieldModel): ComputedField | undefined => {
    const known = this.#defined.get(field);
    if (known === 'defining') refuse('It is computed from itself.', 'Break the circle in `needs`.');
    if (known instanceof FormulaProblem) throw known;
    const definition = COMPUTED.of(field);
    if (known || !definition) return known;
    this.#defined.set(field, 'defining');
    try {
      const computed = this.#make(model, field, definition);
      this.#defined.set(field, computed);
      this.#byColumn.set((field.column = computed.column), computed);
      return computed;
    } catch (error) {
      if (error instanceof FormulaProblem) this.#defined.set(field, error);
      throw error;
    }
  };

  #make(model: ObjectModel, field: FieldModel, definition: ComputedDefinition): ComputedField {
    const { source } = model;
    if (!source || source.keys.length === 0) {
      refuse(
        `@Computed goes on an entity that has a primary key, and ${model.name} is not one.`,
        'Move it to the entity. There, `needs` can name an embedded column by its path.',
      );
    }
    if (field.method ?? field.column ?? field.relation ?? field.embedded) {
      refuse(
        `It is ${field.method ? 'a method' : 'stored'}, so it cannot be computed too.`,
        'Put @Computed on a property of its own.',
      );
    }
    const lookup = field.annotations.find(({ key }) => ['Expose', 'GlobalId'].includes(key.decorator));
    if (lookup) refuse(`@${lookup.key.decorator} cannot find a row by a computed field.`, 'Use `where`.');
    const adapter = this.build.adapterOf(source);
    return computedFieldOf(adapter, { source, model }, field, definition, this.#find);
  }
}
