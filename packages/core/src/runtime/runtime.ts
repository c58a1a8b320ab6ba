import type { GraphQLError, GraphQLResolveInfo, GraphQLSchema } from 'graphql';
import type { FieldModel, ObjectModel, TypeRef, UnionModel } from '../schema-model';
import type { InputPath, Logger } from '../errors';
import type { Class, MaybePromise } from '../language';
import type { Limits } from '../limits';
import type { Place } from '../rules/access';
import type { Execution } from '../execution/execution';
import type { Transport } from '../execution/host';
import type { Tracer } from '../execution/tracer';

/** Names a value that one plugin offers to others. */
export class ServiceKey<Service> {
  declare readonly type: Service;

  constructor(readonly name: string) {}
}

export const TRACER = new ServiceKey<Tracer>('tracer');

/** What a built schema keeps for its resolvers, plugins and hosts. */
export interface Runtime {
  readonly limits: Limits;
  readonly logger: Logger;
  /** Object and interface types, by name. */
  readonly models: ReadonlyMap<string, ObjectModel>;
  /** The root types that have fields. It is set once the schema is built. */
  readonly roots?: readonly ObjectModel[];
  /** Whether any function rule exists, and so whether objects must remember their parents. */
  readonly tracksParents: boolean;
  /** @deprecated Use `tracksParents`. */
  readonly tracksLineage: boolean;
  readonly transports: Transport[];
  service<Service>(key: ServiceKey<Service>): Service | undefined;
  /** The error that a client may see in place of one that a resolver or middleware threw. */
  maskError(error: unknown): GraphQLError;
  /** The container's instance of a resolver, policy or middleware class. */
  instance<T>(target: Class<T>, context: unknown): MaybePromise<T>;
  /** Who the context belongs to, by `buildSchema`'s `identify`. Undefined when signed out. */
  callerOf(context: unknown): string | undefined;
  /** Whether `buildSchema` was given `tenant`. */
  readonly hasTenants: boolean;
  /** The tenant of a context, by that option. Undefined where it has none. */
  tenantOf(context: unknown): string | undefined;
  capabilitiesOf(context: unknown): readonly string[];
  /** An argument as resolvers receive it: instances of input classes, decoded IDs, input rules checked. */
  convertInput(type: TypeRef, value: unknown, execution: Execution, path: InputPath): MaybePromise<unknown>;
  /** All of a field's arguments, converted likewise. */
  convertArguments(
    field: FieldModel,
    args: Record<string, unknown>,
    execution: Execution,
  ): MaybePromise<Record<string, unknown>>;
  executionOf(context: unknown, info: GraphQLResolveInfo): Execution;
  /** Where the value of the field being resolved will appear, for function rules. */
  placeOf(parent: unknown, execution: Execution, info: GraphQLResolveInfo): Place;
  /** Those of `items` that the caller may see, for a plugin that must count or page them before they are returned. */
  visibleItems<T extends object>(
    model: ObjectModel | UnionModel,
    items: readonly T[],
    parent: unknown,
    execution: Execution,
    info: GraphQLResolveInfo,
  ): Promise<T[]>;
  /** The object type that `value` has when it is returned as `model`. */
  concreteModel(model: ObjectModel | UnionModel, value: object): ObjectModel | undefined;
  /** The schema without what `@Visible` hides from a caller. Callers who see the same get the same object. */
  schemaFor(context: unknown): GraphQLSchema;
}

/** The runtime of a schema made by `buildSchema`. */
export function runtimeOf(schema: GraphQLSchema): Runtime | undefined {
  return schema.extensions.wormwood as Runtime | undefined;
}

/** The runs that have used each context, so that helpers such as `applyCql` need only the context. */
export const runsByContext = new WeakMap<
  object,
  { readonly runtime: Runtime; readonly execution: Execution }
>();
