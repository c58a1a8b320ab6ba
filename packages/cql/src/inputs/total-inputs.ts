import {
  fieldModel,
  remember,
  upperFirst,
  visibilityOf,
  visibleWhen,
  type Build,
  type DataAdapter,
  type FieldModel,
  type ObjectModel,
} from '@wormwood/core';
import { MemoryAdapter } from '@wormwood/memory';
import {
  AGGREGATE_FUNCTIONS,
  FIELD_TOTALS,
  GROUP_KEY,
  isGroupable,
  ROW_COUNT,
  type FieldTotal,
  type QueryFields,
  type TotalShape,
} from '@wormwood/planner';
import { GraphQLInputObjectType, type GraphQLInputFieldConfigMap, type GraphQLInputType } from 'graphql';
import { GENERATED, listOf, type OperandTypes } from './operand-types';
import type { OperatorInputs } from './operator-inputs';

// Totals that take the same fields and operands share an input.
const FILTER_STEMS = { sum: 'Sum', avg: 'Avg', min: 'MinMax', max: 'MinMax', distinctCount: 'DistinctCount' };
const ORDER_STEMS = { ...FILTER_STEMS, sum: 'SumAvg', avg: 'SumAvg' };

/** The inputs that filter and sort by totals of a type's rows: those of a relation, and those of a group. */
export class TotalInputs {
  readonly #made = new Map<ObjectModel, Map<string, GraphQLInputObjectType>>();
  readonly #inMemory = new MemoryAdapter(new Map());

  constructor(
    private readonly build: Build,
    private readonly fields: QueryFields,
    private readonly operands: OperandTypes,
    private readonly operators: OperatorInputs,
  ) {}

  /** `where` is the type's own filter. */
  relationFilter(model: ObjectModel, where: GraphQLInputType): GraphQLInputObjectType {
    return this.#define('TotalsFilter', model, () => ({
      where: { type: where, description: 'Only these rows are counted.' },
      ...this.#tests(model, AGGREGATE_FUNCTIONS),
    }));
  }

  /** A relation that cannot be filtered has no `where`, through which its rows could be searched all the same. */
  relationOrder(model: ObjectModel, where: GraphQLInputType | undefined): GraphQLInputObjectType {
    return this.#define(where ? 'TotalsOrder' : 'PlainTotalsOrder', model, () => ({
      ...(where && { where: { type: where, description: 'Only these rows are counted.' } }),
      ...this.#sorts(model, AGGREGATE_FUNCTIONS),
    }));
  }

  groupFilter(model: ObjectModel): GraphQLInputObjectType {
    return this.#define('GroupFilter', model, () => ({
      _and: { type: listOf(this.groupFilter(model)), description: 'All of these hold.' },
      _or: { type: listOf(this.groupFilter(model)), description: 'At least one of these holds.' },
      _not: { type: this.groupFilter(model), description: 'This does not hold.' },
      ...this.#tests(model, FIELD_TOTALS),
    }));
  }

  groupOrder(model: ObjectModel): GraphQLInputObjectType {
    const keyOf = (field: FieldModel): GraphQLInputType | undefined =>
      isGroupable(field) ? this.operands.direction() : undefined;
    return this.#define('GroupOrder', model, () => ({
      ...this.#byField(GROUP_KEY, 'KeyOrder', model, keyOf),
      ...this.#sorts(model, FIELD_TOTALS),
    }));
  }

  #tests(model: ObjectModel, kinds: readonly FieldTotal[]): GraphQLInputFieldConfigMap {
    const tests = { count: { type: this.#operatorsOf(model, 'count', ROW_COUNT) as GraphQLInputType } };
    for (const kind of kinds) {
      const typeOf = (field: FieldModel): GraphQLInputType | undefined => {
        const shape = this.fields.totals.shapeOf(model, kind, field);
        return shape && this.#operatorsOf(model, FILTER_STEMS[kind] + upperFirst(field.name), shape);
      };
      Object.assign(tests, this.#byField(kind, `${FILTER_STEMS[kind]}Filter`, model, typeOf));
    }
    return tests;
  }

  #sorts(model: ObjectModel, kinds: readonly FieldTotal[]): GraphQLInputFieldConfigMap {
    const sorts = { count: { type: this.operands.direction() } };
    for (const kind of kinds) {
      const typeOf = (field: FieldModel): GraphQLInputType | undefined =>
        this.fields.totals.shapeOf(model, kind, field) && this.operands.direction();
      Object.assign(sorts, this.#byField(kind, `${ORDER_STEMS[kind]}Order`, model, typeOf));
    }
    return sorts;
  }

  #operatorsOf(model: ObjectModel, name: string, shape: TotalShape): GraphQLInputType | undefined {
    const { source } = this.fields.storedModelOf(model);
    const own = this.build.adapterOf(source);
    const adapter: DataAdapter = own.totalColumn ? own : this.#inMemory;
    const operators = this.fields.totals.offered(adapter, source, shape);
    if (operators.entries.size === 0) return undefined;
    const field = fieldModel({ name, type: { named: shape.type, nullable: true } });
    const { column } = operators;
    return this.operators.ofTotal(model, {
      kind: 'column',
      field,
      column,
      operators,
      filterable: true,
      sortable: true,
    });
  }

  /** The entry `key`, with an input of the fields that `typeOf` gives a type. Where there are none, no entry. */
  #byField(
    key: string,
    stem: string,
    model: ObjectModel,
    typeOf: (field: FieldModel) => GraphQLInputType | undefined,
  ): GraphQLInputFieldConfigMap {
    const fields: GraphQLInputFieldConfigMap = {};
    for (const field of model.fields.values()) {
      const { name, description, deprecationReason } = field;
      const type = typeOf(field);
      if (type)
        fields[name] = { type, description, deprecationReason, extensions: visibleWhen(visibilityOf(field)) };
    }
    return Object.keys(fields).length > 0 ? { [key]: { type: this.#define(stem, model, () => fields) } } : {};
  }

  // The stem comes first, so that no name is that of the filter or order of another type, such as `InvoiceTotals`.
  #define(
    stem: string,
    model: ObjectModel,
    fields: () => GraphQLInputFieldConfigMap,
  ): GraphQLInputObjectType {
    const made = remember(this.#made, model, () => new Map<string, GraphQLInputObjectType>());
    return remember(made, stem, () => {
      const name = `Cql${stem}${model.name}Input`;
      const type = new GraphQLInputObjectType({ name, extensions: visibleWhen(model.visible), fields });
      this.build.claimGeneratedName(type, GENERATED);
      return type;
    });
  }
}
