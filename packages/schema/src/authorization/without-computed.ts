import type { AuthorizeFunction, ObjectModel } from '@wormwood/core';

/** A computed field is never on its entity. A rule that took it for undefined might allow, so reading one throws. */
export function withoutComputed(rule: AuthorizeFunction, model: ObjectModel): AuthorizeFunction {
  let computed: ReadonlySet<string | symbol> | undefined;
  const refusing: ProxyHandler<object> = {
    get(row, name, receiver): unknown {
      // A stand-in must learn that it was read.
      const value: unknown = Reflect.get(row, name, receiver);
      if (!computed?.has(name)) return value;
      throw new TypeError(
        `A rule cannot read ${model.name}.${String(name)}, which is computed. Use its columns.`,
      );
    },
    // A rule may copy the whole row.
    ownKeys: (row) => Reflect.ownKeys(row).filter((name) => !computed?.has(name)),
  };
  return (object, context, info) => {
    // Plugins mark these fields only after the rules are attached.
    computed ??= new Set(
      [...model.fields.values()].flatMap((field) => (field.computedFrom ? field.property : [])),
    );
    return rule(computed.size === 0 ? object : new Proxy(object as object, refusing), context, info);
  };
}
