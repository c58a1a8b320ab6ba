import { getNamedType, type GraphQLInputObjectType } from 'graphql';
import {
  buildSchema,
  CalendarDate,
  Coordinates,
  cql,
  DateTime,
  enumType,
  Field,
  ID,
  Int,
  List,
  ObjectType,
  type Plugin,
  Resolver,
  Time,
} from 'wormwood';

const Colour = enumType({ name: 'Colour', values: { RED: 'red', BLUE: 'blue' } });

/** A field of each kind that the table lists. */
export const KINDS = {
  flag: { title: 'Boolean', type: () => Boolean },
  id: { title: 'ID', type: () => ID },
  colour: { title: 'Enum', type: () => Colour },
  amount: { title: 'Number', type: () => Int },
  time: { title: 'Time', type: () => Time },
  day: { title: 'Date', type: () => CalendarDate },
  instant: { title: 'DateTime', type: () => DateTime },
  words: { title: 'String', type: () => String },
  items: { title: 'List', type: () => [String] },
  document: { title: 'JSON', type: () => JSON },
  place: { title: 'Coordinates', type: () => Coordinates },
};

export type Kind = keyof typeof KINDS;
export type SampleClass = new () => object;

/** The operators of each kind that a store has a column for. */
export type StoreOperators = Partial<Record<Kind, string[]>>;

/** A new class with a field for each of `kinds`. */
export function sampleClass(kinds: readonly Kind[]): SampleClass {
  class Sample {}
  for (const kind of kinds)
    Field(KINDS[kind].type as never, { search: kind === 'words' })(Sample.prototype, kind);
  ObjectType()(Sample);
  return Sample;
}

/** Builds a schema over a sample class, and reads its filter. */
export async function operatorsOf(sample: SampleClass, adapter: Plugin): Promise<StoreOperators> {
  class Samples {}
  List(() => sample)(Samples.prototype, 'samples');
  Resolver()(Samples);
  const schema = await buildSchema({ resolvers: [Samples], plugins: [adapter, cql()], requireRules: false });
  const fields = Object.values(
    (schema.getType('CqlFilterSampleInput') as GraphQLInputObjectType).getFields(),
  );
  return Object.fromEntries(
    fields
      .filter(({ name }) => name in KINDS)
      .map(({ name, type }) => [
        name,
        Object.keys((getNamedType(type) as GraphQLInputObjectType).getFields()),
      ]),
  );
}
