import { Coordinates, JSONScalar, remember, type Build } from '@wormwood/core';
import { COUNT, type OperandKind } from '@wormwood/planner';
import {
  GraphQLBoolean,
  GraphQLEnumType,
  GraphQLFloat,
  GraphQLInputObjectType,
  GraphQLInt,
  GraphQLList,
  GraphQLNonNull,
  GraphQLString,
  type GraphQLInputFieldConfigMap,
  type GraphQLInputType,
  type GraphQLNullableType,
} from 'graphql';

export const GENERATED = 'a type that cql() generates';

export function listOf(item: GraphQLInputType): GraphQLInputType {
  return new GraphQLList(required(item));
}

function required(type: GraphQLInputType): GraphQLInputType {
  return new GraphQLNonNull(type as GraphQLNullableType) as GraphQLInputType;
}

function comparisonsOf(type: GraphQLInputType): GraphQLInputFieldConfigMap {
  const single = ['_eq', '_neq', '_gt', '_gte', '_lt', '_lte'].map((name) => [name, { type }] as const);
  return { ...Object.fromEntries(single), _between: { type: listOf(type) } };
}

/** The fixed input types of CQL. Each is made when first used, so a schema shows only those that it needs. */
export class OperandTypes {
  readonly #made = new Map<string, GraphQLInputType>();

  constructor(private readonly build: Build) {}

  /** `own` is the field's scalar or enum. */
  of(operandKind: OperandKind, own: GraphQLInputType): GraphQLInputType {
    const place = { type: required(Coordinates.graphql) };
    const json = JSONScalar.graphql;
    switch (operandKind) {
      case 'value':
        return own;
      case 'values':
        return listOf(own);
      case 'boolean':
        return GraphQLBoolean;
      case 'text':
        return GraphQLString;
      case 'texts':
        return listOf(GraphQLString);
      case 'period':
        return this.#input('CqlPeriodInput', {
          direction: { type: required(this.#enum('CqlPeriodDirection', ['LAST', 'NEXT'])) },
          unit: this.#unit(),
          count: { type: GraphQLInt, defaultValue: 1 },
        });
      case 'currentPeriod':
        return this.#input('CqlCurrentPeriodInput', {
          unit: this.#unit(),
          timeZone: {
            type: GraphQLString,
            defaultValue: 'UTC',
            description: 'An IANA name, such as "Europe/Paris".',
          },
        });
      case 'length':
        return this.#input('CqlArrayLengthInput', comparisonsOf(GraphQLInt));
      case 'path':
        return this.#input('CqlJsonPathInput', {
          path: { type: required(listOf(GraphQLString)), description: 'Object keys, the outermost first.' },
          ...comparisonsOf(json),
          _in: { type: listOf(json) },
          _nin: { type: listOf(json) },
          _is_null: { type: GraphQLBoolean, description: 'Whether the value is missing or null.' },
        });
      case 'distance':
        return this.#input('CqlDistanceInput', {
          point: place,
          distance: { type: required(GraphQLFloat), description: 'In metres.' },
        });
      case 'box':
        return this.#input('CqlBoundingBoxInput', { sw: place, ne: place });
    }
  }

  direction(): GraphQLInputType {
    const names = ['ASC', 'DESC'].flatMap((name) => [name, `${name}_NULLS_FIRST`, `${name}_NULLS_LAST`]);
    return this.#enum('CqlSortDirection', names, 'ASC puts nulls last, and DESC puts them first.');
  }

  countOrder(): GraphQLInputType {
    return this.#input('CqlCountOrderInput', { [COUNT]: { type: this.direction() } });
  }

  #unit(): { type: GraphQLInputType } {
    return {
      type: required(this.#enum('CqlPeriodUnit', ['HOUR', 'DAY', 'WEEK', 'MONTH', 'QUARTER', 'YEAR'])),
    };
  }

  #enum(name: string, names: string[], description?: string): GraphQLInputType {
    const values = Object.fromEntries(names.map((value) => [value, { value }]));
    return this.#once(name, () => new GraphQLEnumType({ name, description, values }));
  }

  #input(name: string, fields: GraphQLInputFieldConfigMap): GraphQLInputType {
    return this.#once(name, () => new GraphQLInputObjectType({ name, fields }));
  }

  #once(name: string, make: () => GraphQLEnumType | GraphQLInputObjectType): GraphQLInputType {
    return remember(this.#made, name, () => {
      const type = make();
      this.build.claimGeneratedName(type, GENERATED);
      return type;
    });
  }
}
