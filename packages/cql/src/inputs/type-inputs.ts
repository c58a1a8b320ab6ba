import {
  remember,
  visibilityOf,
  visibleWhen,
  type Build,
  type ObjectModel,
  type TypeRef,
} from '@wormwood/core';
import {
  RELEVANCE,
  type Engine,
  type QueryField,
  type QueryFields,
  type StoredModel,
} from '@wormwood/planner';
import {
  GraphQLInputObjectType,
  type GraphQLInputFieldConfig,
  type GraphQLInputFieldConfigMap,
  type GraphQLInputType,
} from 'graphql';
import { ComputedInputs } from './computed-inputs';
import { GENERATED, listOf, OperandTypes } from './operand-types';
import { graphqlInputOf, OperatorInputs } from './operator-inputs';
import { TotalInputs } from './total-inputs';

function configOf({ field }: QueryField, type: GraphQLInputType): GraphQLInputFieldConfig {
  const { description, deprecationReason } = field;
  return { type, description, deprecationReason, extensions: visibleWhen(visibilityOf(field)) };
}

function totalsConfigOf(entry: QueryField, type: GraphQLInputType): GraphQLInputFieldConfig {
  return { ...configOf(entry, type), description: `Totals of the rows of ${entry.field.name}.` };
}

function referenceTo(graphql: GraphQLInputObjectType): TypeRef {
  return { named: { kind: 'raw-input', name: graphql.name, graphql }, nullable: false };
}

/** The filter and order input of each type. */
export class TypeInputs {
  readonly #filters = new Map<ObjectModel, GraphQLInputObjectType>();
  readonly #orders = new Map<ObjectModel, GraphQLInputObjectType>();
  readonly #operands: OperandTypes;
  readonly #operators: OperatorInputs;
  readonly #totals: TotalInputs;
  readonly #computed: ComputedInputs;

  constructor(
    private readonly build: Build,
    private readonly fields: QueryFields,
  ) {
    this.#operands = new OperandTypes(build);
    this.#operators = new OperatorInputs(build, this.#operands);
    this.#totals = new TotalInputs(build, fields, this.#operands, this.#operators);
    this.#computed = new ComputedInputs(build, fields);
  }

  filterOf(model: ObjectModel): TypeRef {
    return referenceTo(this.#filter(this.fields.storedModelOf(model)));
  }

  /** One item of `orderBy`. */
  orderOf(model: ObjectModel): TypeRef {
    return referenceTo(this.#order(this.fields.storedModelOf(model)));
  }

  /** The `having` of `groups`, and one item of its `orderBy`. */
  groupInputsOf(model: ObjectModel): { having: TypeRef; order: TypeRef } {
    return {
      having: referenceTo(this.#totals.groupFilter(model)),
      order: referenceTo(this.#totals.groupOrder(model)),
    };
  }

  canSort(storedModel: StoredModel): boolean {
    const sortsByItself = (entry: QueryField): boolean =>
      entry.kind === 'embed'
        ? this.canSort(entry.target)
        : entry.kind !== 'relation' || Boolean(entry.hops[0]?.relation.many);
    return [...this.fields.of(storedModel).values()].some((entry) => entry.sortable && sortsByItself(entry));
  }

  /** Must see every type before any input's fields are made. */
  registerFields(storedModel: StoredModel): void {
    for (const entry of this.fields.of(storedModel).values()) {
      if (entry.kind === 'embed') this.registerFields(entry.target);
      else if (entry.kind !== 'relation' && entry.filterable) this.#operators.registerFields(entry);
    }
  }

  #filter(storedModel: StoredModel): GraphQLInputObjectType {
    const { model } = storedModel;
    return this.#define(this.#filters, model, `CqlFilter${model.name}Input`, (self) => {
      const fields: GraphQLInputFieldConfigMap = {
        _and: { type: listOf(self), description: 'All of these hold.' },
        _or: { type: listOf(self), description: 'At least one of these holds.' },
        _not: { type: self, description: 'This does not hold.' },
      };
      for (const [name, entry] of this.fields.of(storedModel)) {
        if (!entry.filterable) continue;
        if (Object.hasOwn(fields, name)) {
          const remedy = 'Give it another `name`, or `filter: false`.';
          this.build.report({ at: entry.field.origin, cause: `Every filter has its own ${name}.`, remedy });
        }
        fields[name] = configOf(
          entry,
          'target' in entry
            ? this.#filter(entry.target)
            : this.#computed.filter(model, entry.field, this.#operators.of(model, entry)),
        );
      }
      for (const [name, entry] of this.fields.totals.relations(storedModel)) {
        if (!entry.filterable) continue;
        fields[name] = totalsConfigOf(
          entry,
          this.#totals.relationFilter(entry.target.model, this.#filter(entry.target)),
        );
      }
      for (const [name, { definition, type }] of this.fields.customFilters(model)) {
        const { description, deprecationReason, property } = definition;
        if (name in fields) {
          const remedy = 'Give the @Filter another `name`, or the field `filter: false`.';
          this.build.report({
            at: `${model.name}.${property}`,
            cause: `The filter already has a field ${name}.`,
            remedy,
          });
        }
        const sameName = model.fields.get(name);
        const extensions = visibleWhen(sameName ? visibilityOf(sameName) : []);
        fields[name] = {
          type: graphqlInputOf(type) as GraphQLInputType,
          description,
          deprecationReason,
          extensions,
        };
      }
      return fields;
    });
  }

  #order(storedModel: StoredModel): GraphQLInputObjectType {
    const { model, source, prefix } = storedModel;
    return this.#define(this.#orders, model, `CqlOrder${model.name}Input`, () => {
      const fields: GraphQLInputFieldConfigMap = {};
      for (const [name, entry] of this.fields.of(storedModel)) {
        const type = entry.sortable && this.#orderEntry(entry);
        if (type) fields[name] = configOf(entry, this.#computed.order(model, entry.field, type));
      }
      for (const [name, entry] of this.fields.totals.relations(storedModel)) {
        if (!entry.sortable) continue;
        const where = entry.filterable ? this.#filter(entry.target) : undefined;
        fields[name] = totalsConfigOf(entry, this.#totals.relationOrder(entry.target.model, where));
      }
      if (!prefix && this.build.adapterOf(source).ranksByRelevance) {
        fields[RELEVANCE] = {
          type: this.#operands.direction(),
          description: 'How well the text search matches.',
        };
      }
      return fields;
    });
  }

  #orderEntry(entry: QueryField): GraphQLInputType | undefined {
    if (!('target' in entry)) return this.#operands.direction();
    if (entry.kind === 'relation' && entry.hops[0]?.relation.many) return this.#operands.countOrder();
    return this.canSort(entry.target) ? this.#order(entry.target) : undefined;
  }

  #define(
    made: Map<ObjectModel, GraphQLInputObjectType>,
    model: ObjectModel,
    name: string,
    fields: (self: GraphQLInputObjectType) => GraphQLInputFieldConfigMap,
  ): GraphQLInputObjectType {
    return remember(made, model, () => {
      const extensions = visibleWhen(model.visible);
      const type: GraphQLInputObjectType = new GraphQLInputObjectType({
        name,
        extensions,
        fields: () => fields(type),
      });
      this.build.claimGeneratedName(type, GENERATED);
      return type;
    });
  }
}

const inputsByEngine = new WeakMap<Engine, TypeInputs>();

/** One set for each schema, so that every plugin refers to the same input types. */
export function inputsOf(engine: Engine): TypeInputs {
  return remember(inputsByEngine, engine, () => new TypeInputs(engine.build, engine.fields));
}
