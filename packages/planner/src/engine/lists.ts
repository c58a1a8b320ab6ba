import {
  Int,
  isObjectModel,
  type Build,
  type FieldModel,
  type InputValueModel,
  type ObjectModel,
} from '@wormwood/core';
import type { Engine } from './engine';
import { resolveByPlan } from './resolvers';
import { listPlanner } from '../planning/field-planners';

/** Adds arguments that a plugin handles, unless the field's method has one of the same name. */
export function addArguments(
  build: Build,
  field: FieldModel,
  args: readonly Omit<InputValueModel, 'property'>[],
): void {
  for (const arg of args) {
    if (field.args.some(({ name }) => name === arg.name)) {
      build.report({
        at: field.origin,
        cause: `Its argument ${arg.name} is one that Wormwood adds.`,
        remedy: 'Rename it.',
      });
    } else {
      field.args.push({ ...arg, property: arg.name });
    }
  }
}

export function addPagingArguments(engine: Engine, field: FieldModel, model: ObjectModel): void {
  const type = { named: Int, nullable: true };
  engine.collections.set(field, model);
  addArguments(engine.build, field, [
    { name: 'limit', type, description: 'The most rows to give.' },
    { name: 'offset', type, description: 'How many rows to skip.' },
  ]);
}

/** The type of the rows that a `@List` or `@Connection` gives, or undefined once the problem is reported. */
export function rowModelOf(engine: Engine, field: FieldModel): ObjectModel | undefined {
  const { named } = field.type;
  if (isObjectModel(named) && named.source && field.relation?.many !== false) return named;
  const toOne = field.relation?.many === false;
  engine.build.report({
    at: field.origin,
    cause: toOne ? 'It is a to-one relation.' : `No data adapter serves ${named.name}.`,
    remedy: toOne
      ? 'Use @Field().'
      : 'Add it to the DataSource and typeorm(dataSource) to `plugins`, or serve it with memory().',
  });
  return undefined;
}

export function defineList(engine: Engine, field: FieldModel, owner: ObjectModel): void {
  const model = rowModelOf(engine, field);
  if (!model) return;
  field.type = { ...field.type, lists: 1 };
  addPagingArguments(engine, field, model);
  if (field.relation) engine.fields.hops.set(field, [{ relation: field.relation, model }]);
  resolveByPlan(engine, field, owner, model, listPlanner(model));
}
