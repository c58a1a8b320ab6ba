import {
  decimalAtScale,
  Decimal,
  fieldModel,
  keyText,
  objectModel,
  upperFirst,
  visibilityOf,
  type FieldModel,
  type ObjectModel,
} from '@wormwood/core';
import { fieldTotalType, type FieldTotal } from '@wormwood/planner';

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

/** The type of `aggregate`, or undefined for a type with nothing to aggregate. */
export function aggregateType(
  node: ObjectModel,
  kinds: readonly FieldTotal[],
  add: (model: ObjectModel) => ObjectModel,
): ObjectModel | undefined {
  const aggregate = new Map<string, FieldModel>();
  for (const kind of kinds) {
    const results = new Map<string, FieldModel>();
    for (const field of node.fields.values()) {
      const { name, description, deprecationReason } = field;
      const named = fieldTotalType(kind, field, node);
      if (named)
        results.set(
          name,
          fieldModel({
            name,
            description,
            deprecationReason,
            type: { named, nullable: kind !== 'distinctCount' },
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
export function presentAggregate(kind: FieldTotal, { column, type }: FieldModel, value: unknown): unknown {
  if (kind === 'distinctCount') return value ?? 0;
  if (value === null || kind === 'avg') return value;
  if (type.named === Decimal && column?.scale !== undefined) return decimalAtScale(value, column.scale);
  return kind !== 'sum' && column?.present ? column.present(value) : value;
}
