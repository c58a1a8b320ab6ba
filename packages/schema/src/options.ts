import type {
  AuthorizeFunction,
  Class,
  DefinedType,
  Limits,
  Logger,
  MaybePromise,
  Middleware,
  Plugin,
} from '@wormwood/core';
import type { GraphQLError } from 'graphql';

/** Supplies the instances of resolver, policy and middleware classes. It is asked on every use. */
export interface Container<Context = unknown> {
  get(target: new (...args: never[]) => object, context: Context): MaybePromise<unknown>;
}

export interface BuildSchemaOptions<Context = unknown> {
  /** Types to include. Those that fields refer to are found without being listed. */
  readonly types?: readonly (Class | DefinedType)[];
  readonly resolvers?: readonly Class[];
  /** Globs of modules whose exported types and resolvers are added. */
  readonly discover?: readonly string[];
  readonly plugins?: readonly Plugin[];
  /** Runs around every field of your own types and resolvers, outside any `@Use`. */
  readonly middleware?: readonly Middleware<Context>[];
  /** Without it, each class is made once, with no arguments. */
  readonly container?: Container<Context>;
  /**
   * `true` refuses an entity with no `rows` rule and a virtual column with no rule, and makes a rule that comes to
   * `{}` deny. Left out, they are warned of once. `false` accepts them in silence.
   */
  readonly requireRules?: boolean;
  /** Has a hidden to-many relation hide its links from the other end too, as a hidden to-one relation always does. */
  readonly hideBothEnds?: boolean;
  /** A function rule for every object type. It runs before the type's own. */
  readonly authorize?: AuthorizeFunction<unknown, Context>;
  /** The `queryable` option of each type that has none of its own. */
  readonly queryable?: (typeName: string, context: Context) => readonly string[] | undefined;
  /** The `hidesRows` option of `authorize`. */
  readonly hidesRows?: boolean;
  /** Who a context belongs to. The default reads `user.id`, `user.sub` or `userId`. */
  readonly identify?: (context: Context) => string | number | bigint | null | undefined;
  /**
   * Which tenant a context belongs to. Events, presence, caches and rate limits are then kept for each tenant.
   * It hides no rows: rules, `manager` or the database do that.
   */
  readonly tenant?: (context: Context) => string | number | bigint | null | undefined;
  /** What `requireCapability` checks. The default reads `capabilities` or `user.capabilities`. */
  readonly capabilities?: (context: Context) => readonly string[] | null | undefined;
  /** Options for class-validator's `validate`, or `false` to ignore its decorators. */
  readonly classValidator?: object | false;
  /** Turns what a resolver or middleware throws into an error for the client. Undefined leaves it as it is. */
  readonly mapError?: (error: unknown) => GraphQLError | undefined;
  /** Other names for the root types, where one of your types is named `Query`, `Mutation` or `Subscription`. */
  readonly rootNames?: {
    readonly query?: string;
    readonly mutation?: string;
    readonly subscription?: string;
  };
  readonly limits?: Partial<Limits>;
  readonly logger?: Logger;
}
