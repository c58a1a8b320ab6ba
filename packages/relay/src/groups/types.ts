import {
  BooleanScalar,
  CalendarDate,
  enumType,
  fieldModel,
  Int,
  keyText,
  objectModel,
  StringScalar,
  upperFirst,
  visibilityOf,
  type EnumType,
  type FieldModel,
  type InputModel,
  type InputValueModel,
  type NamedType,
  type ObjectModel,
  type TypeRef,
} from '@wormwood/core';
import { ARGUMENTS, isGroupable, needsArguments } from '@wormwood/planner';
import type { GraphQLInputObjectType } from 'graphql';

/** A connection's page, as far as its `groups` field reads it. */
export interface PageWithGroups {
  /** The value of each use of `groups`, by the text of its arguments. */
  readonly groups?: ReadonlyMap<string, readonly object[] | undefined>;
}

export function groupPeriodType(): EnumType {
  return enumType({ name: 'GroupPeriod', values: ['DAY', 'WEEK', 'MONTH', 'QUARTER', 'YEAR'] });
}

function familyOf({ type: { named } }: FieldModel): string {
  return (named.kind === 'scalar' && named.family) || '';
}

/** Whether the field is grouped by periods of the calendar rather than by value. */
export function isDated(field: FieldModel): boolean {
  return familyOf(field) === 'instant' || familyOf(field) === 'date';
}

function byName<T extends { name: string }>(items: readonly T[]): Map<string, T> {
  return new Map(items.map((item) => [item.name, item]));
}

/** A connection's `groups` field, or undefined for a type with nothing to group by. */
export function groupsField(
  node: ObjectModel,
  aggregate: ObjectModel | undefined,
  period: () => EnumType,
  add: <Type extends NamedType>(type: Type) => Type,
  argumentsOf: (field: FieldModel) => GraphQLInputObjectType,
): FieldModel | undefined {
  const fields = [...node.fields.values()].filter(isGroupable);
  if (fields.length === 0) return undefined;
  const { visible } = node;

  const withArguments = (field: FieldModel): InputModel => {
    const graphql = argumentsOf(field);
    const entry = (name: string, type: TypeRef): InputValueModel => ({ name, property: name, type });
    const entries = [
      entry(ARGUMENTS, {
        named: { kind: 'raw-input', name: graphql.name, graphql },
        nullable: !needsArguments(field),
      }),
      ...(isDated(field) ? [entry('period', { named: period(), nullable: false })] : []),
    ];
    const name = `${node.name}GroupBy${upperFirst(field.name)}Input`;
    return add({ kind: 'input', name, fields: byName(entries), annotations: [], visible: [] });
  };
  const choices = fields.map((field): InputValueModel => {
    const named = field.args.length > 0 ? withArguments(field) : isDated(field) ? period() : BooleanScalar;
    const type = { named, nullable: true };
    return { name: field.name, property: field.name, type, visible: visibilityOf(field) };
  });
  const by: InputModel = add({
    kind: 'input',
    name: `${node.name}GroupByInput`,
    fields: byName(choices),
    annotations: [],
    visible,
  });
  const keys = fields.map((field) =>
    fieldModel({
      name: field.name,
      description: isDated(field) ? 'The first day of the period.' : field.description,
      type: { named: isDated(field) ? CalendarDate : field.type.named, nullable: true },
      visible: visibilityOf(field),
    }),
  );
  const key = add(
    objectModel({
      name: `${node.name}GroupKey`,
      description: 'A field that is not grouped by is null.',
      fields: byName(keys),
      visible,
    }),
  );
  const parts = [
    fieldModel({ name: 'key', type: { named: key, nullable: false } }),
    fieldModel({ name: 'count', type: { named: Int, nullable: false } }),
    ...[...(aggregate?.fields.values() ?? [])].map(({ name, type }) => fieldModel({ name, type })),
  ];
  return fieldModel({
    name: 'groups',
    description:
      'Counts and aggregates for each combination of values, over all that match, whatever the page.',
    type: {
      named: add(objectModel({ name: `${node.name}Group`, fields: byName(parts), visible })),
      nullable: false,
      lists: 1,
    },
    resolve: (page, args) => (page as PageWithGroups).groups?.get(keyText(args)),
    args: [
      { name: 'by', property: 'by', type: { named: by, nullable: false } },
      {
        name: 'timeZone',
        property: 'timeZone',
        type: { named: StringScalar, nullable: true },
        defaultValue: 'UTC',
        description: 'Whose calendar the periods follow.',
      },
      {
        name: 'limit',
        property: 'limit',
        type: { named: Int, nullable: true },
        description: 'The most groups to give.',
      },
    ],
  });
}
