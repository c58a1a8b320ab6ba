import type { Class, DeferredType, FieldModel, ObjectModel, Plugin, TypeRef } from '@wormwood/core';
import { servePlainObjects } from '@wormwood/memory';
import { addArguments, defineList, engineOf, HAVING, planner, type CqlOptions } from '@wormwood/planner';
import { EXPOSE, LIST } from './decorators';
import { exposeField } from './expose';
import { inputsOf, type TypeInputs } from './inputs/type-inputs';
import { askGuardsFirst, searchTypes } from './own-arguments';

/** Gives lists and connections `where` and `orderBy`, and gives meaning to `@List`, `@Expose` and `@Filter`. */
export function cql(options: CqlOptions = {}): Plugin {
  return {
    name: 'cql',
    requires: [planner],
    install(build) {
      const engine = engineOf(build.runtime);
      const { fields } = engine;
      const inputs = inputsOf(engine);
      const methods = new Set<FieldModel>();
      engine.options = options;
      return {
        onType: (model) => void fields.customFilters(model),
        onField(field, model) {
          if (field.method) methods.add(field);
          if (LIST.of(field)) {
            servePlainObjects(engine, field);
            defineList(engine, field, model);
          }
          // An interface with no table of its own only hands the decorator down to its types.
          if (model.kind === 'interface' && !model.source) return;
          for (const exposed of EXPOSE.all(field)) exposeField(engine, model, field, exposed);
        },
        beforeEmit() {
          const { where = 'where', orderBy = 'orderBy' } = options.argumentNames ?? {};
          for (const field of methods) askGuardsFirst(engine, field);
          for (const model of build.runtime.models.values())
            if (model.source) inputs.registerFields(fields.storedModelOf(model));
          for (const [field, model] of fields.totals.groupings) {
            const { having, order } = inputs.groupInputsOf(model);
            addArguments(build, field, [
              {
                name: HAVING,
                type: { ...having, nullable: true },
                description: 'Only groups with such totals.',
              },
              { name: orderBy, type: { ...order, nullable: true, lists: 1 } },
            ]);
          }
          for (const [field, model] of engine.collections) {
            addArguments(build, field, [
              { name: where, type: { ...inputs.filterOf(model), nullable: true } },
            ]);
            if (inputs.canSort(fields.storedModelOf(model))) {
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

function inputOf(
  target: Class,
  argument: 'where' | 'orderBy',
  pick: (inputs: TypeInputs, model: ObjectModel) => TypeRef,
): DeferredType {
  return {
    kind: 'deferred',
    plugin: 'cql',
    resolve(build, at) {
      const model = build.modelOf(target, at);
      if (model?.source) {
        const type = pick(inputsOf(engineOf(build.runtime)), model);
        searchTypes.set(type.named, (view, value) => {
          view.policy(model);
          const name = view.options.argumentNames?.[argument] ?? argument;
          view[argument](model, { [name]: argument === 'orderBy' && value ? [value] : value });
        });
        return type;
      }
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
  return inputOf(target, 'where', (inputs, model) => inputs.filterOf(model));
}

/** The type of an entity's `orderBy` list, for an argument of your own. */
export function orderByOf(target: Class): DeferredType {
  return inputOf(target, 'orderBy', (inputs, model) => ({ ...inputs.orderOf(model), lists: 1 }));
}
