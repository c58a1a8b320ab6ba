import { andThen, isLeaf, isObjectModel, type Build, type FieldModel, type Resolve } from '@wormwood/core';

// By its shape, since it may come from any DataSource, or another copy of TypeORM.
function isQueryBuilder(value: unknown): boolean {
  const { expressionMap, getQuery } = (value ?? {}) as Record<string, unknown>;
  return typeof expressionMap === 'object' && typeof getQuery === 'function';
}

function refusingBuilders({ origin, property, resolve }: FieldModel): Resolve {
  const check = (value: unknown): unknown => {
    if (!isQueryBuilder(value)) return value;
    throw new TypeError(
      `${origin} returned a QueryBuilder, which only @List and @Connection run. Use one of those, or call getMany(), getOne() or execute().`,
    );
  };
  return (parent, ...rest) =>
    andThen(resolve ? resolve(parent, ...rest) : (parent as Record<string, unknown>)[property], check);
}

/** Keeps a QueryBuilder that nothing will run from passing for an empty list, or for an entity. */
export function refuseUnrunBuilders({ roots, runtime }: Build): void {
  const rootModels = Object.values(roots);
  for (const model of [...rootModels, ...runtime.models.values()]) {
    for (const field of model.fields.values()) {
      if (!field.declaredBy || field.planned || field.relation || field.embedded) continue;
      const { named } = field.type;
      const mayGiveOne = field.method
        ? rootModels.includes(model) || !isLeaf(named)
        : isObjectModel(named) && named.source;
      if (mayGiveOne) field.resolve = refusingBuilders(field);
    }
  }
}
