import { Kind, type GraphQLScalarType } from 'graphql';
import { scalarOfGlobal } from './built-in';
import { graphqlScalar, type ScalarOptions, type ScalarType } from '../types/scalar-type';

/**
 * Defines a scalar, and how it is filtered.
 *
 * @example
 * const Money = scalarType({ name: 'Money', parse: toCents, serialize: fromCents, operators: ['_eq', '_gt'] });
 */
export function scalarType<Value>(options: ScalarOptions<Value>): ScalarType {
  const base = scalarOfGlobal(options.extends) ?? (options.extends as ScalarType | undefined);
  const graphql = graphqlScalar<Value>(options, {
    parse: options.parse ?? ((input): Value => (base ? base.graphql.parseValue(input) : input) as Value),
    serialize: options.serialize ?? ((value): unknown => (base ? base.graphql.serialize(value) : value)),
    parseNumberLiteral:
      base && !options.parse
        ? (value): Value =>
            base.graphql.parseLiteral(
              { kind: /^-?\d+$/.test(value) ? Kind.INT : Kind.FLOAT, value },
              undefined,
            ) as Value
        : undefined,
  });
  const { name, operators, operatorInputName } = options;
  return { kind: 'scalar', name, graphql, base, family: base?.family, operators, operatorInputName };
}

/** A scalar made with graphql-js, such as one from graphql-scalars. */
export function graphqlScalarType(graphql: GraphQLScalarType): ScalarType {
  return { kind: 'scalar', name: graphql.name, graphql };
}
