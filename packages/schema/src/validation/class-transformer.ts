import {
  classTransformerStorage,
  remember,
  TransformDirection,
  type InputModel,
  type TransformRecord,
} from '@wormwood/core';

type Transforms = readonly (readonly [property: string, record: TransformRecord])[];

/** Runs class-transformer's `@Transform` on inputs, which are instances already. */
export class ClassTransformer {
  readonly #transforms = new Map<InputModel, Transforms>();

  constructor(private readonly isOn: boolean) {}

  covers(model: InputModel): boolean {
    return this.#transformsOf(model).length > 0;
  }

  /** Changes the fields that are given. */
  apply(model: InputModel, instance: Record<string, unknown>): void {
    const obj = { ...instance };
    for (const [key, { transformFn }] of this.#transformsOf(model)) {
      // In a generated input null clears a column, which an entity's transform does not expect.
      if (obj[key] === undefined || (obj[key] === null && model.validatesAs)) continue;
      instance[key] = transformFn({
        value: instance[key],
        key,
        obj,
        type: TransformDirection.toClass,
        options: {},
      });
    }
  }

  #transformsOf(model: InputModel): Transforms {
    return remember(this.#transforms, model, () => {
      const { validatesAs, target, fields } = model;
      const classes = validatesAs ?? (target ? [target] : []);
      const storage = this.isOn && classes.length > 0 ? classTransformerStorage() : undefined;
      if (!storage) return [];
      // A relation's generated input is not what the entity's property holds.
      const own = [...fields.values()].filter(({ type }) => !validatesAs || type.named.kind !== 'input');
      return own.flatMap(({ property }) => {
        const records = classes.flatMap((each) =>
          storage.findTransformMetadatas(each, property, TransformDirection.toClass),
        );
        return [...new Set(records)]
          .filter(({ options }) => !options?.groups?.length)
          .map((record) => [property, record] as const);
      });
    });
  }
}
