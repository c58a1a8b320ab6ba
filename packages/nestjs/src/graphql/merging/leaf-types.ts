import { isDeepStrictEqual } from 'node:util';
import {
  BigIntScalar,
  CalendarDate,
  DateTime,
  Decimal,
  graphqlScalarType,
  isDate,
  JSONScalar,
  NaiveDateTime,
  remember,
  scalarOfGlobal,
  Time,
  type Build,
  type EnumType,
  type LeafType,
  type ScalarType,
} from '@wormwood/core';
import {
  GraphQLScalarType,
  isEnumType,
  isScalarType,
  type GraphQLEnumType,
  type GraphQLLeafType,
} from 'graphql';
import type { NestSchema } from './nest-schema';

/** What clients send for each built-in scalar. Another scalar is the same if it treats all of them alike. */
const SAMPLES = new Map<ScalarType, readonly unknown[]>([
  [DateTime, ['2021-03-04T05:06:07.089Z', '2021-03-04T05:06:07+02:00']],
  [JSONScalar, [{ list: [1, 'a', null] }, [true], 'text', 1.5]],
  [BigIntScalar, ['12', '9007199254740993']],
  [Decimal, ['0.10', '12345678901234567890.5']],
  [CalendarDate, ['2021-03-04']],
  [NaiveDateTime, ['2021-03-04T05:06:07.089']],
  [Time, ['05:06:07']],
]);

function behavesLike(theirs: GraphQLScalarType, ours: ScalarType): boolean {
  const roundTrip = (scalar: GraphQLScalarType, sample: unknown): unknown[] => {
    const value = scalar.parseValue(sample);
    return [typeof value, JSON.stringify(value), JSON.stringify(scalar.serialize(value))];
  };
  try {
    return (SAMPLES.get(ours) ?? []).every((sample) =>
      isDeepStrictEqual(roundTrip(theirs, sample), roundTrip(ours.graphql, sample)),
    );
  } catch {
    return false;
  }
}

function sameValues(first: GraphQLEnumType, second: GraphQLEnumType): boolean {
  const valuesOf = (type: GraphQLEnumType): Map<string, unknown> =>
    new Map(type.getValues().map(({ name, value }) => [name, value]));
  return isDeepStrictEqual(valuesOf(first), valuesOf(second));
}

/** Our `DateTime`, which also takes what the service's clients could send before, such as a time with no zone. */
function tolerantDateTime(theirs: GraphQLScalarType): GraphQLScalarType {
  const ours = DateTime.graphql;
  const either = (parse: (scalar: GraphQLScalarType) => unknown): unknown => {
    try {
      return parse(ours);
    } catch (refusal) {
      const value = parse(theirs);
      if (isDate(value) && !Number.isNaN(value.getTime())) return value;
      throw refusal;
    }
  };
  return new GraphQLScalarType({
    name: ours.name,
    description: theirs.description,
    serialize(value) {
      try {
        return ours.serialize(value);
      } catch {
        return theirs.serialize(value);
      }
    },
    parseValue: (input) => either((scalar) => scalar.parseValue(input)),
    parseLiteral: (node, variables) => either((scalar) => scalar.parseLiteral(node, variables)),
  });
}

/** Gives Nest's scalars and enums their place in a build, as one type with ours where they mean the same. */
export class LeafTypes {
  /** What to serve in place of the build's own type of that name. */
  readonly replacements = new Map<string, GraphQLScalarType>();
  readonly #imported = new Map<string, LeafType>();

  constructor(
    private readonly build: Build,
    private readonly nest: NestSchema,
  ) {}

  import(type: GraphQLLeafType): LeafType {
    const { name } = type;
    const leaf = remember(this.#imported, name, (): LeafType =>
      isEnumType(type) ? { kind: 'enum', name, graphql: type } : this.#scalarOf(type),
    );
    const remedy = 'The two have different values. Use one of them on both sides, or rename one.';
    const isOurs = leaf.graphql !== type;
    const origin = `the ${leaf.kind} ${name}${isOurs ? '' : ' of @nestjs/graphql'}`;
    return this.build.addType(leaf, origin, remedy);
  }

  /** The type for what one of our thunks gives, if Nest has it too. */
  typeFor(given: unknown): LeafType | undefined {
    const { schema } = this.nest;
    const registered = this.nest.enumOf(given);
    const ours = (given as Partial<EnumType>).kind === 'enum' ? (given as EnumType).graphql : undefined;
    const wanted = registered ?? ours ?? (isScalarType(given) ? given : undefined);
    const theirs = wanted && (schema.getType(wanted.name) ?? registered);
    if (isEnumType(theirs) && isEnumType(wanted) && sameValues(theirs, wanted)) return this.import(theirs);
    // A transform may have copied the scalar, but keeps its functions.
    const isSame = isScalarType(theirs) && isScalarType(wanted) && theirs.serialize === wanted.serialize;
    return isSame ? this.import(theirs) : undefined;
  }

  #scalarOf(type: GraphQLScalarType): ScalarType {
    if (type.name === 'Upload') {
      this.build.report({
        at: 'the scalar Upload',
        cause: "Wormwood's server takes no multipart request.",
        remedy: 'Take files in a controller, or keep ApolloDriver and give WormwoodModule another `path`.',
      });
    }
    const same = [...SAMPLES.keys()].find((ours) => ours.name === type.name && behavesLike(type, ours));
    if (same === DateTime) this.replacements.set(type.name, tolerantDateTime(type));
    return same ?? scalarOfGlobal(type) ?? graphqlScalarType(type);
  }
}
