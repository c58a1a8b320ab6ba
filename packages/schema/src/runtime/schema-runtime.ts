import {
  andThen,
  Execution,
  executionKey,
  HostRoot,
  isPromise,
  isRecord,
  limitsFrom,
  maskError,
  remember,
  runsByContext,
  tenantText,
  TRACER,
  type Class,
  type FieldModel,
  type InputPath,
  type Limits,
  type Logger,
  type MaybePromise,
  type ObjectModel,
  type Place,
  type Runtime,
  type ServiceKey,
  type Transport,
  type TypeRef,
  type UnionModel,
} from '@wormwood/core';
import type { GraphQLError, GraphQLResolveInfo, GraphQLSchema } from 'graphql';
import { visibleItems } from '../gates/result-gate';
import { placeOf } from '../gates/recorded-decisions';
import type { BuildSchemaOptions } from '../options';
import { convertArguments, convertInput } from '../resolve/convert-input';
import { InputValidator } from '../validation/input-validator';

interface ConventionalContext {
  readonly user?: { id?: string | number; sub?: string; capabilities?: string[] } | null;
  readonly userId?: string | number | null;
  readonly capabilities?: string[];
}

export class SchemaRuntime implements Runtime {
  readonly limits: Limits;
  readonly logger: Logger;
  readonly models = new Map<string, ObjectModel>();
  readonly transports: Transport[] = [];
  readonly services = new Map<ServiceKey<unknown>, unknown>();
  roots?: readonly ObjectModel[];
  tracksParents = false;
  schemaFor!: (context: unknown) => GraphQLSchema;
  readonly #modelsByClass = new Map<unknown, ObjectModel[]>();
  readonly #instances = new Map<Class<unknown>, unknown>();
  readonly #validator: InputValidator;
  readonly #executions = new WeakMap<object, Execution>();

  constructor(readonly options: BuildSchemaOptions) {
    this.limits = limitsFrom(options.limits);
    this.logger = options.logger ?? console;
    this.#validator = new InputValidator(options.classValidator);
  }

  addModel(model: ObjectModel): void {
    this.models.set(model.name, model);
    if (model.kind !== 'object') return;
    for (const target of new Set([model.target, model.source?.target])) {
      if (target) remember(this.#modelsByClass, target, () => []).push(model);
    }
  }

  service<Service>(key: ServiceKey<Service>): Service | undefined {
    return this.services.get(key) as Service | undefined;
  }

  maskError(error: unknown): GraphQLError {
    try {
      return maskError(this.options.mapError?.(error) ?? error, this.logger);
    } catch (failure) {
      return maskError(failure, this.logger);
    }
  }

  instance<T>(target: Class<T>, context: unknown): MaybePromise<T> {
    const concrete = target as unknown as new () => T & object;
    const { container } = this.options;
    if (!container) return remember(this.#instances, target, () => new concrete()) as T;
    return andThen(container.get(concrete, context), (instance) => {
      if (!instance) throw new TypeError(`The container has no instance of ${target.name}`);
      return instance as T;
    });
  }

  callerOf(context: unknown): string | undefined {
    const { user, userId } = (context ?? {}) as ConventionalContext;
    const id = this.options.identify ? this.options.identify(context) : (user?.id ?? user?.sub ?? userId);
    // A promise or a plain object would make every caller the same one.
    if (isPromise(id) || String(id) === '[object Object]')
      throw new TypeError("A caller's identity must be a string or a number");
    return id || id === 0 || id === 0n ? String(id) : undefined;
  }

  get tracksLineage(): boolean {
    return this.tracksParents;
  }

  get hasTenants(): boolean {
    return this.options.tenant !== undefined;
  }

  tenantOf(context: unknown): string | undefined {
    return tenantText(this.options.tenant?.(context));
  }

  capabilitiesOf(context: unknown): readonly string[] {
    const { user, capabilities } = (context ?? {}) as ConventionalContext;
    const held = this.options.capabilities
      ? this.options.capabilities(context)
      : (capabilities ?? user?.capabilities);
    return Array.isArray(held) ? (held as string[]) : [];
  }

  convertInput(type: TypeRef, value: unknown, execution: Execution, path: InputPath): MaybePromise<unknown> {
    return andThen(convertInput(type, value, execution, path), (converted) =>
      this.#validator.value(type, converted, path),
    );
  }

  convertArguments(
    field: FieldModel,
    args: Record<string, unknown>,
    execution: Execution,
  ): MaybePromise<Record<string, unknown>> {
    return andThen(convertArguments(field, args, execution), (converted) =>
      this.#validator.fields(field.args, converted),
    );
  }

  executionOf(context: unknown, info: GraphQLResolveInfo): Execution {
    const { rootValue } = info;
    if (rootValue instanceof HostRoot)
      return (rootValue.execution ??= this.#begin(context, rootValue)).at(info);
    return remember(this.#executions, executionKey(info), () => this.#begin(context)).at(info);
  }

  #begin(context: unknown, root?: HostRoot): Execution {
    const execution = new Execution(
      context,
      this.limits,
      this.logger,
      root?.signal,
      this.service(TRACER),
      undefined,
      root?.budget,
    );
    if (root?.followsWrite) execution.hasWritten = true;
    if (root?.followsCommit) execution.noteCommit();
    return execution;
  }

  /** Lets `applyCql` and its kin find the execution from the context alone. */
  rememberContext(execution: Execution): void {
    if (isRecord(execution.context)) runsByContext.set(execution.context, { runtime: this, execution });
  }

  placeOf(parent: unknown, execution: Execution, info: GraphQLResolveInfo): Place {
    const place = placeOf(parent, execution, info);
    return { ...place, lineage: place.parentChain };
  }

  visibleItems<T extends object>(
    model: ObjectModel | UnionModel,
    items: readonly T[],
    parent: unknown,
    execution: Execution,
    info: GraphQLResolveInfo,
  ): Promise<T[]> {
    const place = (): Place => placeOf(parent, execution, info);
    return visibleItems(this, model, items, {
      execution,
      info: { ...info, fieldNodes: [] },
      place,
      authorize: true,
    });
  }

  concreteModel(model: ObjectModel | UnionModel, value: object): ObjectModel | undefined {
    if (model.kind === 'object') return model;
    const known = model.kind === 'union' ? model.memberOf?.(value) : undefined;
    if (known) return known;
    const fits = (candidate: ObjectModel): boolean =>
      model.kind === 'union' ? model.members.includes(candidate) : candidate.interfaces.includes(model);
    for (let link: unknown = Object.getPrototypeOf(value); link; link = Object.getPrototypeOf(link)) {
      const found = this.#modelsByClass.get((link as object).constructor)?.find(fits);
      if (found) return found;
    }
    const named = model.resolveType?.(value as never) ?? (value as { __typename?: string }).__typename;
    const candidates = typeof named === 'string' ? [this.models.get(named)] : this.#modelsByClass.get(named);
    return candidates?.find((candidate) => candidate && fits(candidate));
  }
}
