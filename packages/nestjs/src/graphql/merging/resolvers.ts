import {
  andThen,
  isPromise,
  type Build,
  type FieldModel,
  type MiddlewareFunction,
  type ObjectModel,
  type Resolve,
} from '@wormwood/core';
import { defaultFieldResolver, type GraphQLError, type GraphQLField } from 'graphql';
import { askRulesAgain } from '../../guards/plugins';
import { deliveredValue, subscriber } from './events';
import type { FieldFacts } from './nest-schema';
import type { ReturnedValues } from './returned-values';

type NestField = GraphQLField<unknown, unknown>;

const userOf = (context: unknown): unknown => (context as { user?: unknown } | undefined)?.user;

function withProperty(entity: unknown, property: string, value: unknown): object {
  return Object.create(entity as object, { [property]: { value, enumerable: true } }) as object;
}

/** Runs the resolvers that Nest has made, which hold their own guards, pipes, interceptors and filters. */
export class NestResolvers {
  constructor(
    private readonly build: Build,
    private readonly values: ReturnedValues,
    private readonly toClientError: (error: unknown) => GraphQLError,
  ) {}

  attach(model: ObjectModel, field: FieldModel, theirs: NestField, facts: FieldFacts): void {
    const { roots, runtime } = this.build;
    const resolve = this.#withClientErrors(theirs.resolve ?? defaultFieldResolver);
    const admitting =
      (produce: Resolve): Resolve =>
      (parent, args, context, info) =>
        andThen(produce(parent, args, context, info), (value) =>
          this.values.admit(field, value, { parent, context, info }, true),
        );
    // An operation has no parent to save by becoming nullable, and its clients rely on its type.
    field.required = Object.values(roots).includes(model);
    if (model === roots.subscription) {
      const open = this.#asRoot(this.#withClientErrors(theirs.subscribe ?? defaultFieldResolver));
      field.resolve = deliveredValue;
      field.subscribe = subscriber(runtime, { open, resolve, field, values: this.values });
    } else if (model === roots.query || model === roots.mutation) {
      field.resolve = admitting(this.#asRoot(resolve));
    } else {
      field.resolve = this.#nested(model, field, resolve, facts);
    }
  }

  /** What Nest runs round a property, to run round our field of the same name. */
  asMiddleware({ relation, property }: FieldModel, theirs: NestField): MiddlewareFunction {
    const resolve = this.#withClientErrors(theirs.resolve ?? defaultFieldResolver);
    return async ({ parent, args, context, info }, next) => {
      const value = await next();
      return resolve(relation ? withProperty(parent, property, value) : parent, args, context, info);
    };
  }

  #nested(
    { source }: ObjectModel,
    field: FieldModel,
    resolve: Resolve,
    { hasResolver, isWrapped }: FieldFacts,
  ): Resolve {
    const { values } = this;
    const { property } = field;
    const isRelatedKey = !hasResolver && source?.relatedKeys?.has(property);
    const relation = hasResolver || isWrapped ? undefined : source?.relations.get(property);
    return (parent, args, context, info) => {
      const call = { parent, context, info };
      values.checkField(call, field);
      const isOurRow = source !== undefined && !values.isGiven(parent);
      if (isRelatedKey && isOurRow)
        throw new TypeError(`${field.origin} is not loaded with this row. Add Wormwood's @Field to it`);
      const holder =
        relation && !isOurRow && Object.hasOwn(parent as object, property)
          ? withProperty(parent, property, values.givenRelated(parent, relation))
          : parent;
      return values.admit(field, resolve(holder, args, context, info), call, hasResolver || !isOurRow);
    };
  }

  // Its guard may sign the caller in after another root field has asked the rules.
  #asRoot(resolve: Resolve): Resolve {
    return (_root, args, context, info) => {
      const before = userOf(context);
      return andThen(resolve(undefined, args, context, info), (value) => {
        if (userOf(context) !== before) askRulesAgain(this.build.runtime.executionOf(context, info));
        return value;
      });
    };
  }

  #withClientErrors(resolve: Resolve): Resolve {
    const fail = (error: unknown): never => {
      throw this.toClientError(error);
    };
    // Nest's exception filters return the error.
    const settle = (value: unknown): unknown => (value instanceof Error ? fail(value) : value);
    return (parent, args, context, info) => {
      let value: unknown;
      try {
        value = resolve(parent, args, context, info);
      } catch (error) {
        return fail(error);
      }
      return isPromise(value) ? Promise.resolve(value).then(settle, fail) : settle(value);
    };
  }
}
