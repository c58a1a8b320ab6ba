import {
  BigIntScalar,
  decimalAtScale,
  Decimal,
  fieldModel,
  Float,
  isOffered,
  keyText,
  objectModel,
  upperFirst,
  visibilityOf,
  type AggregateFunction,
  type FieldModel,
  type ObjectModel,
  type ScalarType,
} from '@wormwood/core';

const NUMBERS = ['integer', 'float', 'decimal'];
const TIMES = ['instant', 'naive', 'date', 'time'];

export const AGGREGATE_FUNCTIONS: readonly AggregateFunction[] = ['sum', 'avg', 'min', 'max'];

/** Where the results of one function hold that of a field. A computed field has one for each set of arguments. */
export function resultKey(name: string, args: object | undefined): string {
  return args ? name + keyText(args) : name;
}

/** What a result needs to take the arguments of its field. */
function argumentsOf({ name, args, column }: FieldModel): Partial<FieldModel> {
  if (!column || args.length === 0) return {};
  return {
    args: [...args],
    resolve: (results, given) => (results as Record<string, unknown>)[resultKey(name, given)],
  };
}

function resultType(kind: AggregateFunction, scalar: ScalarType): ScalarType | undefined {
  const family = scalar.family ?? '';
  if (kind === 'min' || kind === 'max')
    return NUMBERS.includes(family) || TIMES.includes(family) ? scalar : undefined;
  // Only the author of a custom scalar knows whether its stored numbers add up to anything.
  if (!NUMBERS.includes(family) || scalar.base) return undefined;
  return kind === 'avg' || family === 'float' ? Float : family === 'integer' ? BigIntScalar : Decimal;
}

function isAggregated(field: FieldModel, node: ObjectModel): boolean {
  const isData = node.source ? field.column && !field.column.unsortable : !field.method;
  return Boolean(isData) && !field.type.lists && isOffered(field, 'aggregate');
}

/** The type of `aggregate`, or undefined for a type with nothing to aggregate. */
export function aggregateType(
  node: ObjectModel,
  add: (model: ObjectModel) => ObjectModel,
): ObjectModel | undefined {
  const fields = [...node.fields.values()].filter((field) => isAggregated(field, node));
  const aggregate = new Map<string, FieldModel>();
  for (const kind of AGGREGATE_FUNCTIONS) {
    const results = new Map<string, FieldModel>();
    for (const field of fields) {
      const { name, type, description, deprecationReason } = field;
      const named = type.named.kind === 'scalar' && resultType(kind, type.named);
      if (named)
        results.set(
          name,
          fieldModel({
            name,
            description,
            deprecationReason,
            type: { named, nullable: true },
            visible: visibilityOf(field),
            ...argumentsOf(field),
          }),
        );
    }
    if (results.size === 0) continue;
    const name = `${node.name}Aggregate${upperFirst(kind)}`;
    const named = add(objectModel({ name, fields: results, visible: node.visible }));
    aggregate.set(kind, fieldModel({ name: kind, type: { named, nullable: false } }));
  }
  return aggregate.size > 0
    ? add(objectModel({ name: `${node.name}Aggregate`, fields: aggregate, visible: node.visible }))
    : undefined;
}

/** An aggregate's value as its field shows it. */
export function presentAggregate(
  kind: AggregateFunction,
  { column, type }: FieldModel,
  value: unknown,
): unknown {
  if (value === null || kind === 'avg') return value;
  if (type.named === Decimal && column?.scale !== undefined) return decimalAtScale(value, column.scale);
  return kind !== 'sum' && column?.present ? column.present(value) : value;
}
