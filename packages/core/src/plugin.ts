import type { GraphQLNamedType, GraphQLResolveInfo, GraphQLSchema } from 'graphql';
import type { DataAdapter } from './data/adapter';
import type { Source } from './data/source';
import type { BuildProblem } from './errors';
import type { Class, MaybePromise } from './language';
import type { OperationKind } from './metadata/definitions';
import type { Execution } from './execution/execution';
import { ServiceKey, type Runtime } from './runtime/runtime';
import type { TypeThunk } from './types/type-like';
import type { FieldModel, NamedType, ObjectModel, TypeRef } from './schema-model';

/** Runs once an execution, before any root field. Throwing refuses the operation. */
export type OperationCheck = (execution: Execution, info: GraphQLResolveInfo) => MaybePromise<void>;

/** One build of a schema, as plugins see it. */
export interface Build {
  readonly runtime: Runtime;
  readonly roots: Readonly<Record<OperationKind, ObjectModel>>;
  /** Records a problem. The build goes on, and fails at its end with all of them. */
  report(problem: BuildProblem): void;
  provide<Service>(key: ServiceKey<Service>, service: Service): void;
  /** Adapters are asked in the order of their plugins. */
  addAdapter(adapter: DataAdapter): void;
  adapterOf(source: Source): DataAdapter;
  /** The type of a decorated class, or of the entity that one describes. It joins the schema. */
  modelOf(target: Class, at: string): ObjectModel | undefined;
  /** The non-null type that a thunk gives, or undefined once the problem has been reported. */
  typeOf(thunk: TypeThunk, use: 'input' | 'output', at: string): TypeRef | undefined;
  /** Adds a plugin's own type. Unless it is `generated`, `origin` and `remedy` are shown if its name is taken. */
  addType<Model extends NamedType>(model: Model, origin: string, remedy?: string): Model;
  /** Reserves the name of a type made with graphql-js. */
  claimName(name: string, origin: string, remedy?: string): void;
  /** The same for a generated type, whose `name` is changed if another type has it, now or later. */
  claimGeneratedName(type: { name: string }, origin: string): void;
  /**
   * Whether the application leaves this name of a root field to the plugin. Where it has a field of its own,
   * this warns with `origin` and `remedy`, and the plugin must generate none.
   */
  mayGenerate(root: ObjectModel, name: string, origin: string, remedy: string): boolean;
  addField(model: ObjectModel, field: FieldModel): FieldModel;
  /** Adds the `@Field` methods of a class to a plugin's type, as `@Resolver(() => Type)` does for a decorated one. */
  addFieldsFrom(model: ObjectModel, resolver: Class): void;
  beforeOperation(check: OperationCheck): void;
}

/** What a plugin does in one build, in this order. */
export interface PluginHooks {
  /** Called for each object and interface type, root types and other plugins' types too. */
  onType?(model: ObjectModel): void;
  /** Called for each field once all plugins have seen its type. */
  onField?(field: FieldModel, model: ObjectModel): void;
  /** Called once, when all plugins have seen every declared field. It may add types and fields. */
  afterFields?(): void;
  /** Called when every type and rule is known. Fields may still change, but no type may be added. */
  beforeEmit?(): void;
  onSchema?(schema: GraphQLSchema): MaybePromise<void>;
}

/** Extends a schema. A plugin keeps its state in `install`, so that one instance can serve many builds. */
export interface Plugin {
  readonly name: string;
  /** Plugins to install first, unless the schema lists one of the same name. */
  readonly requires?: readonly Plugin[];
  install(build: Build): MaybePromise<PluginHooks | void>;
}

/** A type that only a build can make, such as the filter input of an entity. */
export interface DeferredType {
  readonly kind: 'deferred';
  /** The plugin that makes it. */
  readonly plugin: string;
  resolve(build: Build, at: string, use: 'input' | 'output'): TypeRef | undefined;
}

/** A plugin that provides this chooses the names of generated types, from those that they would have had. */
export const GENERATED_NAMES = new ServiceKey<(type: NamedType | GraphQLNamedType) => string>(
  'generated names',
);
