import {
  remember,
  upperFirst,
  type Build,
  type Column,
  type FieldModel,
  type ObjectModel,
} from '@wormwood/core';
import { ARGUMENTS, DIRECTION, needsArguments, type QueryFields } from '@wormwood/planner';
import {
  GraphQLInputObjectType,
  GraphQLNonNull,
  type GraphQLEnumType,
  type GraphQLInputFieldConfigMap,
  type GraphQLInputType,
} from 'graphql';
import { GENERATED } from './operand-types';

/** The inputs of computed fields that take arguments, which stand beside the operators or the direction. */
export class ComputedInputs {
  readonly #filters = new Map<Column | undefined, GraphQLInputType>();
  readonly #orders = new Map<Column | undefined, GraphQLInputType>();

  constructor(
    private readonly build: Build,
    private readonly fields: QueryFields,
  ) {}

  /** Gives `operators` itself for any other field. */
  filter(model: ObjectModel, field: FieldModel, operators: GraphQLInputObjectType): GraphQLInputType {
    if (!this.#takesArguments(field)) return operators;
    return remember(this.#filters, field.column, () =>
      this.#define('CqlArgsFilter', model, field, operators.toConfig().fields),
    );
  }

  /** Gives `direction` itself for any other field. */
  order(model: ObjectModel, field: FieldModel, direction: GraphQLInputType): GraphQLInputType {
    if (!this.#takesArguments(field)) return direction;
    const type = new GraphQLNonNull(direction as GraphQLEnumType);
    return remember(this.#orders, field.column, () =>
      this.#define('CqlArgsOrder', model, field, { [DIRECTION]: { type } }),
    );
  }

  #takesArguments(field: FieldModel): boolean {
    return field.args.length > 0 && this.fields.computed.of(field) !== undefined;
  }

  #define(
    prefix: string,
    model: ObjectModel,
    field: FieldModel,
    others: GraphQLInputFieldConfigMap,
  ): GraphQLInputType {
    const args = this.fields.computed.argumentsType(model, field);
    const type = new GraphQLInputObjectType({
      name: `${prefix}${model.name}${upperFirst(field.name)}Input`,
      fields: { [ARGUMENTS]: { type: needsArguments(field) ? new GraphQLNonNull(args) : args }, ...others },
    });
    this.build.claimGeneratedName(type, GENERATED);
    return type;
  }
}
