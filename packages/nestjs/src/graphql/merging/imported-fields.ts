import {
  fieldModel,
  guardsNothing,
  isObjectModel,
  USE,
  type Build,
  type FieldModel,
  type ObjectModel,
  type Source,
} from '@wormwood/core';
import { isInterfaceType, type GraphQLField } from 'graphql';
import { getMetadataArgsStorage } from 'typeorm';
import { textOf, type ImportedTypes, type TypeWithFields } from './imported-types';
import type { FieldFacts, NestSchema } from './nest-schema';
import type { NestResolvers } from './resolvers';

type NestField = GraphQLField<unknown, unknown>;

const CLOSED = { filter: false, sort: false, aggregate: false, group: false };

function isStored({ source }: ObjectModel, property: string): boolean {
  return [source?.columns, source?.relations, source?.embeds].some((each) => each?.has(property));
}

function eagerRelationsOf({ target: entity, relations }: Source): string[] {
  return getMetadataArgsStorage()
    .relations.filter(({ options, propertyName }) => options.eager && relations.has(propertyName))
    .filter(
      ({ target }) =>
        typeof target === 'function' && (target === entity || entity.prototype instanceof target),
    )
    .map(({ propertyName }) => propertyName);
}

/** What a field of Nest's reads of a row that Wormwood loads. Undefined means every column. */
function needsOf(model: ObjectModel, property: string, facts: FieldFacts): string[] | undefined {
  const { source } = model;
  if (!source || source.embeds?.has(property)) return undefined;
  // A `select: false` column was never loaded for this field, and may be a password.
  const columns = [...source.columns.values()]
    .filter(({ onDemand }) => !onDemand)
    .map((each) => each.property);
  // Code was written for an entity as `find` gives it.
  const asFound = [...columns, ...eagerRelationsOf(source)];
  if (facts.hasResolver || !isStored(model, property)) return asFound;
  const own = source.columns.get(property)?.onDemand ? [] : [property];
  return facts.isWrapped ? [...own, ...asFound] : own;
}

/** Adds the fields of Nest's types to their models, where every gate of the schema is then put round them. */
export class ImportedFields {
  constructor(
    private readonly build: Build,
    private readonly nest: NestSchema,
    private readonly types: ImportedTypes,
    private readonly resolvers: NestResolvers,
  ) {}

  addTo(model: ObjectModel, type: TypeWithFields): void {
    const own = new Map(model.fields);
    model.fields.clear();
    for (const field of Object.values(type.getFields())) {
      const facts = this.nest.factsOf(type.name, field.name);
      const ours = own.get(field.name);
      if (ours) this.#join(model, ours, field, facts);
      const joined = ours ?? this.#import(model, field, facts, [...own.values()]);
      if (!ours && !isInterfaceType(type)) this.resolvers.attach(model, joined, field, facts);
      model.fields.set(field.name, joined);
    }
    for (const [name, field] of own) model.fields.set(name, field);
  }

  #import(model: ObjectModel, field: NestField, facts: FieldFacts, own: readonly FieldModel[]): FieldModel {
    const { name } = field;
    const origin = `${model.name}.${name} of @nestjs/graphql`;
    // Rules name a property. A method that stands in for a column or relation is hidden with it.
    const property = !facts.hasResolver || isStored(model, facts.property) ? facts.property : name;
    const twins = own.filter((each) => each.property === property);
    return fieldModel({
      name,
      property,
      origin,
      foreign: true,
      foreignClass: facts.hasResolver ? undefined : this.nest.classes.get(model.name),
      type: this.types.reference(field.type, origin),
      args: field.args.map((arg) => this.types.inputValue(arg, origin)),
      description: field.description ?? undefined,
      deprecationReason: field.deprecationReason ?? undefined,
      options: { authorizeResult: field.extensions.authorizeResult !== false },
      needs: needsOf(model, property, facts),
      middleware: [...new Set([...USE.all(model).flat(), ...twins.flatMap(({ middleware }) => middleware)])],
      visible: twins.flatMap(({ visible }) => visible),
    });
  }

  /** Makes our field serve for both, as the service's clients know it. */
  #join(model: ObjectModel, ours: FieldModel, theirs: NestField, facts: FieldFacts): void {
    const report = (cause: string, remedy: string): void =>
      this.build.report({ at: ours.origin, cause, remedy });
    const type = this.types.reference(theirs.type, ours.origin);
    const isResolved =
      ours.method ?? ours.annotations.find(({ key, definesField }) => definesField && key.plugin);
    if (facts.hasResolver || isResolved || facts.property !== ours.property) {
      return report(
        `@nestjs/graphql defines ${model.name}.${ours.name} too, and resolves it in another way.`,
        "Remove one of them, or give Wormwood's another `name`.",
      );
    }
    const isSameType = type.named === ours.type.named && type.lists === (ours.type.lists ?? 0);
    if (!isSameType) {
      return report(
        `Its type is ${textOf(ours.type)} for Wormwood, and ${textOf(type)} for @nestjs/graphql.`,
        isObjectModel(type.named) ? 'Give both the same type.' : "Leave the type out of Wormwood's @Field.",
      );
    }
    ours.shared = true;
    if (ours.options.nullable === undefined) ours.type = { ...ours.type, ...type };
    ours.description ??= theirs.description ?? undefined;
    ours.deprecationReason ??= theirs.deprecationReason ?? undefined;
    if (!facts.isWrapped) return;

    const middleware = this.resolvers.asMiddleware(ours, theirs);
    // It is written for whole entities, so it is not tried with a stand-in row. The field is closed instead.
    guardsNothing.add(middleware);
    ours.middleware.push(middleware);
    ours.readsWholeRow = true;
    if (facts.isSingledOut) Object.assign(ours, { options: { ...CLOSED, ...ours.options } });
  }
}
