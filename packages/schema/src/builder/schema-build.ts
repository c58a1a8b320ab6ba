import {
  BooleanScalar,
  BuildError,
  definitionOf,
  Float,
  GENERATED_NAMES,
  ID,
  Int,
  isObjectModel,
  objectModel,
  roleOf,
  StringScalar,
  type AnnotationEntry,
  type Build,
  type BuildProblem,
  type Class,
  type DataAdapter,
  type DefinedType,
  type FieldModel,
  type InputModel,
  type NamedType,
  type ObjectModel,
  type OperationCheck,
  type PluginHooks,
  type ServiceKey,
  type Source,
  type TypeRef,
  type TypeThunk,
} from '@wormwood/core';
import { isNamedType } from 'graphql';
import type { BuildSchemaOptions } from '../options';
import { SchemaRuntime } from '../runtime/schema-runtime';
import { classIn } from './class-reference';
import { ObjectTypes } from './object-types';
import { foldProblems } from './shared-causes';
import { checkName, isGraphqlName, TypeNames } from './type-names';
import { TypeRefs } from './type-refs';

// Their names are taken even in a schema that does not use them.
const SPECIFIED: readonly NamedType[] = [StringScalar, BooleanScalar, Int, Float, ID];

function isGenerated(model: NamedType): boolean {
  if (model.kind === 'enum') return model.generated === true;
  if (!isObjectModel(model) && model.kind !== 'input') return false;
  return (model.generated ?? (model.target && roleOf(model.target, model.kind)?.options.generated)) === true;
}

/** The state of one call of `buildSchema`. */
export class SchemaBuild implements Build {
  readonly runtime: SchemaRuntime;
  readonly problems: BuildProblem[] = [];
  readonly operationChecks: OperationCheck[] = [];
  /** Every named type that the schema must hold. */
  readonly types = new Set<NamedType>();
  readonly roots: Build['roots'];
  readonly objects: ObjectTypes = new ObjectTypes(this);
  readonly refs: TypeRefs = new TypeRefs(this);
  readonly #names = new TypeNames((problem) => this.report(problem));
  readonly #adapters: DataAdapter[] = [];
  readonly #adapterBySource = new Map<Source, DataAdapter>();
  readonly #unvisited: ObjectModel[];
  readonly #reported = new Set<string>();
  readonly #sharedCauses = new Map<BuildProblem, unknown>();

  constructor(
    readonly options: BuildSchemaOptions,
    private readonly pluginNames: ReadonlySet<string>,
  ) {
    const { query = 'Query', mutation = 'Mutation', subscription = 'Subscription' } = options.rootNames ?? {};
    this.roots = {
      query: objectModel({ name: query }),
      mutation: objectModel({ name: mutation }),
      subscription: objectModel({ name: subscription }),
    };
    this.#unvisited = Object.values(this.roots);
    this.runtime = new SchemaRuntime(options);
    for (const { name } of SPECIFIED) this.#names.claim(name, `the scalar ${name}`);
  }

  report(problem: BuildProblem): void {
    // An inherited member would otherwise be reported once for each subclass.
    const key = problem.at + problem.cause;
    if (!this.#reported.has(key)) this.problems.push(problem);
    this.#reported.add(key);
  }

  reportShared(cause: unknown, problem: BuildProblem): void {
    this.#sharedCauses.set(problem, cause);
    this.report(problem);
  }

  /** The classes that were used as a type or a resolver, and lack our decorator for it. */
  get refusedClasses(): Class[] {
    return [...this.#sharedCauses.values()].filter((cause): cause is Class => typeof cause === 'function');
  }

  failure(): BuildError {
    return new BuildError(foldProblems(this.problems, this.#sharedCauses));
  }

  provide<Service>(key: ServiceKey<Service>, service: Service): void {
    this.runtime.services.set(key, service);
  }

  addAdapter(adapter: DataAdapter): void {
    this.#adapters.push(adapter);
  }

  sourceOf(target: Class): Source | undefined {
    for (const adapter of this.#adapters) {
      const source = adapter.describe(target);
      if (source) {
        this.#adapterBySource.set(source, adapter);
        return source;
      }
    }
    return undefined;
  }

  classOf(definition: object): Class | undefined {
    return this.#adapters.map((adapter) => adapter.classOf?.(definition)).find(Boolean);
  }

  adapterOf(source: Source): DataAdapter {
    if (!this.#adapterBySource.has(source)) this.sourceOf(source.target);
    const adapter = this.#adapterBySource.get(source);
    if (!adapter) throw new TypeError(`No adapter serves ${source.target.name}`);
    return adapter;
  }

  modelOf(target: Class, at: string): ObjectModel | undefined {
    return this.objects.modelOf(target, at);
  }

  typeOf(thunk: TypeThunk, use: 'input' | 'output', at: string): TypeRef | undefined {
    return this.refs.resolve(thunk, use, at);
  }

  addType<Model extends NamedType>(model: Model, origin: string, remedy?: string): Model {
    if (this.types.has(model)) return model;
    this.types.add(model);
    if (model.kind === 'enum') for (const problem of model.problems ?? []) this.report(problem);
    if (isGenerated(model)) {
      const preferred = this.runtime.service(GENERATED_NAMES)?.(model) ?? model.name;
      if (preferred !== model.name) this.#rename(model, preferred);
      this.#names.claimGenerated({ preferred, origin, rename: (name) => this.#rename(model, name) });
    } else if (!SPECIFIED.includes(model)) this.#names.claim(model.name, origin, remedy);
    // The build will fail, but must get to its end: graphql-js would throw at each name that is made from this one.
    if (!isGraphqlName(model.name)) this.#rename(model, `Misnamed${this.types.size}`);
    if (model.kind === 'object' || model.kind === 'interface') {
      this.runtime.addModel(model);
      this.#unvisited.push(model);
    }
    return model;
  }

  claimName(name: string, origin: string, remedy?: string): void {
    this.#names.claim(name, origin, remedy);
  }

  claimGeneratedName(type: { name: string }, origin: string): void {
    const nameOf = this.runtime.service(GENERATED_NAMES);
    if (nameOf && isNamedType(type)) type.name = nameOf(type);
    this.#names.claimGenerated({ preferred: type.name, origin, rename: (name) => (type.name = name) });
  }

  hasTypeNamed(name: string): boolean {
    return this.#names.has(name);
  }

  #rename(model: NamedType, name: string): void {
    const { models } = this.runtime;
    if (isObjectModel(model) && models.get(model.name) === model) {
      models.delete(model.name);
      models.set(name, model);
    }
    Object.assign(model, { name });
    if ('graphql' in model) model.graphql.name = name;
  }

  // Under another name, a generated mutation would stay open beside the one that was written to replace it.
  mayGenerate(root: ObjectModel, name: string, origin: string, remedy: string): boolean {
    const own = root.fields.get(name);
    if (!own?.declaredBy && !own?.foreign) return true;
    this.runtime.logger.warn(
      `${origin} generates no ${root.name}.${name}, since ${own.origin} defines it. ${remedy}`,
    );
    return false;
  }

  addField(model: ObjectModel, field: FieldModel): FieldModel {
    const taken = model.fields.get(field.name);
    if (taken) {
      const cause = `${model.name}.${field.name} is already defined by ${taken.origin}.`;
      this.report({ at: field.origin, cause, remedy: 'Give one of them another `name`.' });
    } else if (checkName(field.name, field.origin, (problem) => this.report(problem))) {
      model.fields.set(field.name, field);
    }
    return field;
  }

  addFieldsFrom(model: ObjectModel, resolver: Class): void {
    this.objects.addFieldsFrom(model, resolver);
  }

  beforeOperation(check: OperationCheck): void {
    this.operationChecks.push(check);
  }

  /** Whether the plugin is there. Reports its absence. */
  requirePlugin(plugin: string, user: string, at: string): boolean {
    if (this.pluginNames.has(plugin)) return true;
    this.reportShared(`plugin ${plugin}`, {
      at,
      cause: `${user} needs the ${plugin} plugin.`,
      remedy: `Add ${plugin}() to \`plugins\`.`,
    });
    return false;
  }

  requirePluginsOf(annotations: readonly AnnotationEntry[], at: string): void {
    for (const { key } of annotations)
      if (key.plugin) this.requirePlugin(key.plugin, `@${key.decorator}`, at);
  }

  /** Follows references from the listed types and resolvers, and lets plugins see all that it finds. */
  collect(
    types: readonly (Class | DefinedType)[],
    resolvers: readonly Class[],
    hooks: readonly PluginHooks[],
  ): void {
    for (const type of types) {
      const isInput = typeof type === 'function' && definitionOf(type)?.kind === 'input';
      this.typeOf(() => type, isInput ? 'input' : 'output', 'buildSchema({ types })');
    }
    for (const resolver of new Set(resolvers)) this.#addResolver(resolver);

    const visitedFields = new Set<FieldModel>();
    const waiting = [...hooks];
    let found = true;
    while (found || waiting.length > 0) {
      if (!found) waiting.shift()?.afterFields?.();
      this.objects.definePendingFields();
      const models = this.#unvisited.splice(0);
      for (const model of models) for (const hook of hooks) hook.onType?.(model);
      found = models.length > 0;
      if (!found) found = this.#visitFields(visitedFields, hooks);
    }
    for (const [operation, { name, fields }] of Object.entries(this.roots)) {
      const remedy = `Give that type another \`name\`, or rename the root with buildSchema({ rootNames: { ${operation}: '${name}Root' } }).`;
      if (fields.size > 0) this.claimName(name, `the root type ${name}`, remedy);
    }
    if (this.roots.query.fields.size === 0 && this.problems.length === 0) {
      this.report({
        at: 'Query',
        cause: 'It has no fields.',
        remedy: 'List a @Resolver class with a @Query or @List in `resolvers`, or @Expose a key.',
      });
    }
  }

  #visitFields(visited: Set<FieldModel>, hooks: readonly PluginHooks[]): boolean {
    const before = visited.size;
    for (const model of [...this.runtime.models.values(), ...Object.values(this.roots)]) {
      if (this.#unvisited.includes(model)) continue;
      for (const field of [...model.fields.values()]) {
        if (visited.has(field)) continue;
        visited.add(field);
        for (const hook of hooks) hook.onField?.(field, model);
      }
    }
    return visited.size > before;
  }

  #addResolver(resolver: Class | undefined): void {
    const role = resolver && roleOf(resolver, 'resolver');
    if (resolver && role)
      return this.objects.addResolver(
        resolver,
        role.of && classIn(this, role.of, '@Resolver', resolver.name),
      );
    this.reportShared(resolver ?? 'undefined resolver', {
      at: resolver?.name ?? 'buildSchema({ resolvers })',
      cause: resolver ? 'It is listed in `resolvers` but is not one.' : 'An entry is undefined.',
      remedy: resolver ? 'Decorate it with @Resolver().' : 'Check its import for a cycle.',
    });
  }

  get inputModels(): InputModel[] {
    return [...this.types, ...this.refs.argumentClasses].filter((type) => type.kind === 'input');
  }
}
