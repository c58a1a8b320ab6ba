import {
  atInputPath,
  fieldModel,
  lowerFirst,
  upperFirst,
  visibilityOf,
  WormwoodError,
  type FieldModel,
  type ObjectModel,
  type Scope,
} from '@wormwood/core';
import {
  addPagingArguments,
  checkText,
  listPlanner,
  objectPlanner,
  scopeResolver,
  type Engine,
} from '@wormwood/planner';
import type { ExposeOptions } from './decorators';

function globalIdOver(
  { fields }: Engine,
  model: ObjectModel,
  { property }: FieldModel,
): FieldModel | undefined {
  const isOver = (field: FieldModel): boolean =>
    fields.keys
      .get(field)
      ?.columns.map((column) => column.property)
      .join() === property;
  return [...model.fields.values()].find(isOver);
}

/** Adds the query that finds rows of `model` by the value of `by`. */
export function exposeField(
  engine: Engine,
  model: ObjectModel,
  exposed: FieldModel,
  options: ExposeOptions,
): void {
  const { build } = engine;
  const { origin } = exposed;
  const by = globalIdOver(engine, model, exposed) ?? exposed;
  const { column } = by;
  const key = engine.fields.keys.get(by);
  const columns = key?.columns ?? (column && !column.list ? [column] : undefined);
  if (!columns || !model.source) {
    return build.report({
      at: origin,
      cause: '@Expose is on a field that is no column.',
      remedy: 'Write a @Query instead.',
    });
  }
  if (!key && column && !build.adapterOf(model.source).operators(column)._in) {
    return build.report({
      at: origin,
      cause: '@Expose is on a column that rows cannot be found by.',
      remedy: 'Use a @List with `where`, or write a @Query.',
    });
  }
  const isKey =
    columns.map(({ property }) => property).join() ===
    model.source.keys.map(({ property }) => property).join();
  const many = options.unique === false;
  const { query } = build.roots;
  const [short, long] = [lowerFirst(model.name), `${lowerFirst(model.name)}By${upperFirst(by.name)}`];
  const isFree = (given: string): boolean => !query.fields.has(given) || isOwn(given);
  // One property may be two fields, a raw key and a global ID, and both carry the decorator.
  const isOwn = (given: string): boolean => query.fields.get(given)?.origin === origin;
  const name = options.as ?? ((isKey || key) && isFree(short) ? short : long);
  if (isOwn(name)) return;
  if (!options.as && !build.mayGenerate(query, name, `@Expose on ${origin}`, 'Name it with `as`.')) return;
  const field = fieldModel({
    name,
    origin,
    type: { named: model, nullable: !many, lists: many ? 1 : 0 },
    args: [{ name: by.name, property: by.name, type: { named: by.type.named, nullable: false } }],
    description: options.description,
    deprecationReason: options.deprecationReason,
    // Finding a row by a field tells its value, so the field's guards apply.
    middleware: [...new Set([...exposed.middleware, ...by.middleware])],
    visible: visibilityOf(by),
    planned: true,
  });

  const scopeOf = (args: Record<string, unknown>): Scope => {
    const tuple = atInputPath([by.name], () => {
      checkText(args[by.name]);
      return key ? key.decode(args[by.name]) : [column?.accept(args[by.name])];
    });
    return { kind: 'match', columns, tuples: [tuple] };
  };
  const planField = (many ? listPlanner : objectPlanner)(model, isKey ? undefined : by);
  const find = scopeResolver(engine, field, planField, scopeOf);
  field.resolve = async (...call) => {
    const found = await find(...call);
    if (found === null) throw new WormwoodError('NOT_FOUND', `${model.name} not found`);
    return found;
  };
  engine.fieldPlanners.set(field, planField);
  if (many) addPagingArguments(engine, field, model);
  build.addField(query, field);
}
