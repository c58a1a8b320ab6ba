import { guardsNothing, remember, type MiddlewareFunction, type Protection } from '@wormwood/core';
import type { SchemaBuild } from '../builder/schema-build';
import { middlewareChain } from '../resolve/middleware-chain';

/** Has each field of a base type run a subtype's guards on that subtype's rows. Call it once all guards are known. */
export function guardSubtypeRows({ runtime }: SchemaBuild, protection: Protection): void {
  for (const model of runtime.models.values()) {
    const subtypes = protection.protectedClassesOf(model).filter(({ subtype, prefix }) => subtype && !prefix);
    for (const field of model.kind === 'object' && subtypes.length > 0 ? model.fields.values() : []) {
      const guarding = subtypes.flatMap((protectedClass) =>
        protectedClass
          .guarded(field.property)
          .map(({ guards }) => ({ rows: protectedClass.subtype?.target, guards })),
      );
      if (guarding.length === 0 || field.unruled) continue;

      const chains = new WeakMap<object, ReturnType<typeof middlewareChain>>();
      const chainOf = (row: object): ReturnType<typeof middlewareChain> => {
        const own = guarding.filter(({ rows }) => rows && row instanceof rows);
        return middlewareChain(runtime, [...new Set(own.flatMap(({ guards }) => guards))]);
      };
      const bySubtype: MiddlewareFunction = (resolution, next) => {
        const row = resolution.parent as object;
        return remember(chains, row.constructor, () => chainOf(row))(resolution, next);
      };
      guardsNothing.add(bySubtype);
      field.middleware.push(bySubtype);
    }
  }
}
