import {
  isObjectModel,
  type Build,
  type DataAdapter,
  type FieldModel,
  type MaybePromise,
  type ObjectModel,
  type Plugin,
  type Runtime,
} from '@wormwood/core';
import { computedResolver } from './engine/computed-resolver';
import { defineList } from './engine/lists';
import { embeddedResolver } from './engine/embedding';
import { ENGINE, Engine } from './engine/engine';
import { resolveByPlan } from './engine/resolvers';
import { objectPlanner } from './planning/field-planners';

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
  resolveByPlan(engine, field, owner, type.named, objectPlanner(type.named));
}

/** Plans and loads selections. Every data adapter, `cql()` and `relay()` bring it with them. */
export const planner: Plugin = {
  name: 'planner',
  install(build) {
    const engine = new Engine(build);
    build.provide(ENGINE, engine);
    return {
      onType(model) {
        if (model.source) engine.addModel(model);
        for (const computed of engine.fields.computed.define(model))
          computed.field.resolve = computedResolver(engine, computed);
      },
      onField: (field, model) => defineRelation(engine, field, model),
      beforeEmit: () => engine.fields.computed.applyRules(engine.protection),
    };
  },
};

/** The plugin for a data adapter, which `open` makes once for each build. */
export function adapterPlugin(name: string, open: (build: Build) => MaybePromise<DataAdapter>): Plugin {
  return { name, requires: [planner], install: async (build) => build.addAdapter(await open(build)) };
}
