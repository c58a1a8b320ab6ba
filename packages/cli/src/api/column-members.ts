import { sameColumns } from '../catalog/catalog';
import { literal } from '../generate/source-file';
import type { Entity, Property } from '../model/model';
import { Arrow, decorator, options, type Decorator, type Member } from './declaration';

const INTEGER = /^(tiny|small|medium|big)?int(eger)?$/;

/** What TypeORM puts in a property, by column type. Any other type gives a string. */
const VALUE_TYPES: readonly (readonly [RegExp, string])[] = [
  [/^boolean$/, 'boolean'],
  [/^((tiny|small|medium)?int(eger|2)?|year|real|float|double( precision)?)$/, 'number'],
  [/^(datetime|timestamp(tz)?)$/, 'Date'],
  [/blob$|binary$|^bytea$/, 'Buffer'],
  [/^(jsonb?|interval|point|circle|cube|vector|halfvec|geometry|geography|bit)$/, 'unknown'],
];

function propertyTypeOf({ stored, column }: Property): string {
  const item = stored.enum?.length
    ? stored.enum.map(literal).join(' | ')
    : (VALUE_TYPES.find(([types]) => types.test(stored.type))?.[1] ?? 'string');
  if (item === 'unknown' || column.isNested) return 'unknown';
  const whole = stored.array ? `(${item} | null)[]` : stored.type === 'set' ? `(${item})[]` : item;
  return column.nullable ? `${whole} | null` : whole;
}

/** Whether each value gives a readable GraphQL name of its own, as `A+` and `A-` do not. */
function makesEnum(values: readonly string[]): boolean {
  const names = new Set(values.map((value) => value.replace(/[\W_]/g, '').toUpperCase()));
  return (
    values.length > 0 &&
    names.size === values.length &&
    values.every((value) => /^[a-z\d][ -~]*$/i.test(value))
  );
}

/** PostgreSQL cannot forbid NULL among the items of an array. */
function nullabilityOf({ stored, column }: Property): string | undefined {
  if (!stored.array || column.isNested) return undefined;
  return column.nullable ? 'itemsAndList' : 'items';
}

function fieldTypeOf({ stored, column, exceedsInt }: Property): Arrow | undefined {
  if (column.isNested) return new Arrow('scalar', 'JSON');
  if (exceedsInt) return new Arrow('scalar', 'BigInt');
  if (!stored.enum || makesEnum(stored.enum)) return undefined;
  return new Arrow(stored.array || stored.type === 'set' ? 'scalars' : 'scalar', 'String');
}

/** A comment, or else a name that could not be spelt in ASCII. */
export function descriptionOf({ name, comment }: { name: string; comment?: string }): string | undefined {
  return comment ?? (/(?!\p{Script=Latin})\p{L}/u.test(name) ? name : undefined);
}

function columnDecorator(entity: Entity, property: Property): Decorator {
  const { column, stored, isSecret } = property;
  const { table, key, relations } = entity;
  const isKey = key.includes(property);
  const isLinked = relations.some(
    ({ kind, link }) => kind !== 'ManyToMany' && link?.key.columns.includes(column.name),
  );
  const generated = isLinked ? undefined : column.generated;
  const { generatedIdentity, comment } = column;
  const name = column.name === property.name ? undefined : column.name;

  if (isKey && generated === 'uuid')
    return decorator('PrimaryGeneratedColumn', generated, options({ name, comment }));
  if (isKey && generated && INTEGER.test(stored.type)) {
    const type = /^int(eger)?$/.test(stored.type) ? undefined : stored.type;
    const given = options({ type, name, unsigned: stored.unsigned, generatedIdentity, comment });
    return decorator('PrimaryGeneratedColumn', generated === 'identity' ? generated : undefined, given);
  }
  const { type, ...limits } = stored;
  const isReferredTo =
    isKey || table.indexes.some(({ unique, columns }) => unique && columns.includes(column.name));
  const given = options({
    name,
    ...limits,
    nullable: column.nullable || undefined,
    unique:
      table.indexes.some((index) => !index.name && sameColumns(index.columns, [column.name])) || undefined,
    default: typeof column.default === 'object' ? new Arrow('sql', column.default.sql) : column.default,
    onUpdate: column.onUpdate,
    generated,
    generatedIdentity,
    ...(column.isComputed && { insert: false, update: false }),
    select: isSecret && !isReferredTo && !isLinked ? false : undefined,
    comment,
  });
  return decorator(isKey ? 'PrimaryColumn' : 'Column', given ? { type, ...given } : type);
}

export function columnMember(entity: Entity, property: Property, expose: Decorator | undefined): Member {
  const field = decorator(
    'Field',
    fieldTypeOf(property),
    options({ nullable: nullabilityOf(property), description: descriptionOf(property.column) }),
  );
  return {
    name: property.name,
    type: propertyTypeOf(property),
    decorators: [
      columnDecorator(entity, property),
      ...(property.isSecret ? [] : [field]),
      ...(expose ? [expose] : []),
    ],
    comment: property.isSecret ? 'It looks like a secret, so it has no @Field.' : undefined,
  };
}
