import { andThen, type FieldModel, type InputValueModel, type NamedType, type TypeRef } from '@wormwood/core';
import type { CallerView, Engine } from '@wormwood/planner';

/** Reads one value of a filter or order type as `applyCql` will. */
type Search = (view: CallerView, value: unknown) => unknown;

/** The types that `whereOf` and `orderByOf` gave. */
export const searchTypes = new WeakMap<NamedType, Search>();

function holdsSearch({ named }: TypeRef, seen: Set<NamedType>): boolean {
  if (named.kind !== 'input' || seen.has(named)) return searchTypes.has(named);
  seen.add(named);
  return [...named.fields.values()].some(({ type }) => holdsSearch(type, seen));
}

/** The filters and order items that a client gave, at any depth of some arguments. */
function searchesIn(fields: Iterable<InputValueModel>, given: unknown): ((view: CallerView) => unknown)[] {
  return [...fields].flatMap(({ name, type: { named, lists = 0 } }) => {
    const search = searchTypes.get(named);
    if (!search && named.kind !== 'input') return [];
    const values = [(given as Record<string, unknown>)[name]].flat(lists);
    // Even with no value, the guards of a subtype decide which rows there are.
    if (search)
      return [undefined, ...values.filter(Boolean)].map((value) => (view: CallerView) => search(view, value));
    return values.flatMap((value) =>
      value && named.kind === 'input' ? searchesIn(named.fields.values(), value) : [],
    );
  });
}

/** `applyCql` cannot wait for a guard. So a method that takes a client's search runs once the search's guards have answered. */
export function askGuardsFirst(engine: Engine, field: FieldModel): void {
  const { resolve, method } = field;
  if (!resolve || !method || !field.args.some(({ type }) => holdsSearch(type, new Set()))) return;
  field.resolve = (parent, args, context, info) => {
    const view = engine.viewOf(engine.build.runtime.executionOf(context, info));
    return andThen(view.askGuardsAhead(searchesIn(field.args, args), info), () =>
      resolve(parent, args, context, info),
    );
  };
}
