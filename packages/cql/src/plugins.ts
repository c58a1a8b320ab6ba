import {
  isObjectModel,
  type Build,
  type Class,
  type DataAdapter,
  type DeferredType,
  type FieldModel,
  type MaybePromise,
  type ObjectModel,
  type Plugin,
  type Runtime,
  type TypeRef,
} from '@wormwood/core';
import { EXPOSE, LIST } from './decorators';
import { exposeField } from './expose';
import { addArguments, defineList } from './lists';
import type { CqlOptions } from './options';
import { embeddedResolver } from './plan/embedding';
import { ENGINE, Engine } from './plan/engine';
import { resolveByPlan } from './plan/resolvers';
import { objectShape } from './plan/shapes';

export function engineOf(runtime: Runtime): Engine {
  const engine = runtime.service(ENGINE);
  if (!engine) throw new TypeError('The schema has no data adapter and no cql() plugin');
  return engine;
}

function defineRelation(engine: Engine, field: FieldModel, owner: ObjectModel): void {
  const { relation, type, annotations } = field;
  if (field.embedded && isObjectModel(type.named)) field.resolve = embeddedResolver(field, owner);
  // A relation that a plugin's decorator made, such as @Connection, is that plugin's to define.
  const isClaimed = annotations.some(({ key, definesField }) => definesField && key.plugin);
  if (!relation || isClaimed || !isObjectModel(type.named)) return;
  if (type.named.source?.target !== relation.target.target) {
    const remedy = `Leave the type out, or give one that describes ${relation.target.target.name}.`;
    return engine.build.report({
      at: field.origin,
      cause: `The relation does not lead to ${type.named.name}.`,
      remedy,
    });
  }
  if (relation.many) return defineList(engine, field, owner);
  engine.fields.hops.set(field, [{ relation, model: type.named }]);
  resolveByPlan(engine, field, owner, type.named, objectShape(type.named));
}

/** Plans and loads selections. Every data adapter, `cql()` and `relay()` bring it with them. */
export const planner: Plugin = {
  name: 'planner',
  install(build) {
    const engine = new Engine(build);
    build.provide(ENGINE, engine);
    return {
      onType: (model) => model.source && engine.addModel(model),
      onField: (field, model) => defineRelation(engine, field, model),
    };
  },
};

/** The plugin for a data adapter, which `open` makes once for each build. */
export function adapterPlugin(name: string, open: (build: Build) => MaybePromise<DataAdapter>): Plugin {
  return { name, requires: [planner], install: async (build) => build.addAdapter(await open(build)) };
}

/** Gives lists and connections `where` and `orderBy`, and gives meaning to `@List`, `@Expose` and `@Filter`. */
export function cql(options: CqlOptions = {}): Plugin {
  return {
    name: 'cql',
    requires: [planner],
    install(build) {
      const engine = engineOf(build.runtime);
      const { fields, inputs } = engine;
      engine.options = options;
      return {
        onType: (model) => void fields.customFilters(model),
        onField(field, model) {
          if (LIST.of(field)) defineList(engine, field, model);
          // An interface with no table of its own only hands the decorator down to its types.
          if (model.kind === 'interface' && !model.source) return;
          for (const exposed of EXPOSE.all(field)) exposeField(engine, model, field, exposed);
        },
        beforeEmit() {
          const { where = 'where', orderBy = 'orderBy' } = options.argumentNames ?? {};
          for (const model of build.runtime.models.values())
            if (model.source) inputs.survey(fields.subjectOf(model));
          for (const [field, model] of engine.collections) {
            addArguments(build, field, [
              { name: where, type: { ...inputs.filterOf(model), nullable: true } },
            ]);
            if (inputs.canSort(fields.subjectOf(model))) {
              addArguments(build, field, [
                { name: orderBy, type: { ...inputs.orderOf(model), nullable: true, lists: 1 } },
              ]);
            }
          }
        },
      };
    },
  };
}

function inputOf(target: Class, pick: (engine: Engine, model: ObjectModel) => TypeRef): DeferredType {
  return {
    kind: 'deferred',
    plugin: 'cql',
    resolve(build, at) {
      const model = build.modelOf(target, at);
      if (model?.source) return pick(engineOf(build.runtime), model);
      if (model)
        build.report({
          at,
          cause: `No data adapter serves ${model.name}.`,
          remedy: 'Add its adapter to `plugins`.',
        });
      return undefined;
    },
  };
}

/** The type of an entity's `where`, for an argument of your own: `@Arg('where', () => whereOf(User))`. */
export function whereOf(target: Class): DeferredType {
  return inputOf(target, ({ inputs }, model) => inputs.filterOf(model));
}

/** The type of an entity's `orderBy` list, for an argument of your own. */
export function orderByOf(target: Class): DeferredType {
  return inputOf(target, ({ inputs }, model) => ({ ...inputs.orderOf(model), lists: 1 }));
}
