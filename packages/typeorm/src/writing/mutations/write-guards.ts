import type {
  FieldModel,
  Middleware,
  ObjectModel,
  Protection,
  ProtectedClass,
  Resolution,
} from '@wormwood/core';
import type { OwnedField, Writable } from './writable';

/** Runs the guards of what a mutation writes, as far as they have not run round the mutation itself. */
export class WriteGuards {
  readonly #passed: Set<Middleware<never>>;

  constructor(
    private readonly protection: Protection,
    private readonly mutation: FieldModel,
    private readonly call: Resolution,
  ) {
    const [own] = protection.protectedClassesOf(mutation.generatedFor as ObjectModel);
    this.#passed = new Set([...mutation.middleware, ...(own?.guardsOf() ?? [])]);
  }

  /** Rejects unless the guards of a row's classes, and those of the fields that it is given, let the caller through. */
  async require({ model }: Writable, entity: object, fields: readonly OwnedField[]): Promise<void> {
    for (const protectedClass of this.protection.protectedClassesOf(model)) {
      const { subtype, prefix } = protectedClass;
      if (subtype && !(entity instanceof subtype.target)) continue;
      if (!prefix) await this.#passOnce(protectedClass.guardsOf());
      for (const { field } of fields.filter((each) => each.prefix === prefix))
        await this.#passAt(protectedClass, entity, field);
    }
  }

  async #passOnce(guards: readonly Middleware<never>[]): Promise<void> {
    const unasked = guards.filter((guard) => !this.#passed.has(guard));
    if (unasked.length > 0) await this.protection.pass(unasked, this.call);
    for (const guard of unasked) this.#passed.add(guard);
  }

  /** The guard of a field, or of an embedded class, is given the object that has the field, as in a read. */
  async #passAt(protectedClass: ProtectedClass, entity: object, field: FieldModel): Promise<void> {
    const { property, name } = field;
    const [declared = field] = protectedClass.fieldsOf(property);
    const own = declared.options.writable ? [] : protectedClass.guardsOf(property);
    const guards = [...(protectedClass.prefix ? protectedClass.guardsOf() : []), ...own].filter(
      (guard) => !this.mutation.middleware.includes(guard),
    );
    if (guards.length === 0) return;
    const { info } = this.call;
    const path = { prev: info.path, key: name, typename: protectedClass.model.name };
    const parent = protectedClass.objectIn(entity);
    await this.protection.pass(guards, { ...this.call, parent, info: { ...info, fieldName: name, path } });
  }
}
