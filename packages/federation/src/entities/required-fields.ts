import {
  badInput,
  visibilityOf,
  type Build,
  type Execution,
  type FieldModel,
  type InputPath,
  type MethodCall,
  type ObjectModel,
} from '@wormwood/core';
import { copyOf } from '@wormwood/planner';
import { responsePathAsArray, type GraphQLResolveInfo } from 'graphql';
import { directivesOfField, type AppliedDirectives } from '../directives/applied-directives';
import { INACCESSIBLE } from '../directives/decorators';
import { allListed, type FieldSet } from '../directives/field-sets';
import { givenFor, propertiesOf, setProperties, type Representation } from './representation';

/**
 * Gives a `@Requires` method the values that the gateway sent. They are put on a copy that only this method gets, so
 * that a forged value reaches no rule, no guard and no other field.
 */
export class RequiredFields {
  readonly #wrapped = new Map<FieldModel, ObjectModel>();
  readonly #required = new Map<FieldModel, FieldSet>();

  constructor(private readonly build: Build) {}

  get isUsed(): boolean {
    return this.#wrapped.size > 0;
  }

  /** Must come before any plugin's `onField`, which may keep the method. */
  wrapFieldsOf(model: ObjectModel): void {
    for (const field of model.kind === 'object' ? model.fields.values() : []) {
      if (!directivesOfField(field).some(({ name }) => name.value === 'requires')) continue;
      this.#wrapped.set(field, model);
      const supplying =
        (call: MethodCall): MethodCall =>
        (parent, args, context, info, ...rest) => {
          const execution = this.build.runtime.executionOf(context, info);
          return call(
            this.#supplied(model, field, parent as object, execution, info),
            args,
            context,
            info,
            ...rest,
          );
        };
      const { method, resolve } = field;
      Object.assign(field, { method: method && supplying(method), resolve: resolve && supplying(resolve) });
    }
  }

  check(directives: AppliedDirectives): void {
    for (const [field, model] of this.#wrapped) {
      const fields = directives.on(field, 'requires')[0]?.fields ?? [];
      const report = (cause: string, remedy: string): void =>
        this.build.report({ at: field.origin, cause, remedy });
      const ownLeaves = (listed: FieldSet): FieldModel[] =>
        listed.flatMap(({ owner, field: each, inner }) =>
          directives.isExternal(owner, each) ? [] : inner ? ownLeaves(inner) : each,
        );
      if (directives.on(model, 'key').length === 0)
        report(`@Requires needs an entity, and ${model.name} has no key.`, 'Add @Key to the class.');
      if (field.column ?? field.relation ?? !field.resolve)
        report('@Requires is on a field that runs no code.', 'Make it a method.');
      for (const { name } of ownLeaves(fields))
        report(
          `It requires ${name}, which is not external.`,
          'Add @External() to it, or list it in `needs`.',
        );
      this.#required.set(field, fields);
      // Its directive names them, so it exists only for those who may know of them.
      field.visible.push(
        ...allListed(fields)
          .flatMap((listed) => visibilityOf(listed.field))
          .filter((rule) => rule !== INACCESSIBLE),
      );
    }
  }

  /** Keeps the representations of one use of `_entities` for the fields beneath it. */
  remember(representations: readonly unknown[], execution: Execution, { path }: GraphQLResolveInfo): void {
    if (this.isUsed) this.#byResponseKey(execution).set(path.key, representations);
  }

  #byResponseKey(execution: Execution): Map<unknown, readonly unknown[]> {
    return execution.state(this, () => new Map());
  }

  #supplied(
    model: ObjectModel,
    field: FieldModel,
    parent: object,
    execution: Execution,
    info: GraphQLResolveInfo,
  ): object {
    const [responseKey, index, ...below] = responsePathAsArray(info.path);
    const sent =
      below.length === 1 ? this.#byResponseKey(execution).get(responseKey)?.[index as number] : undefined;
    const representation = (sent ?? {}) as Representation;
    const required = this.#required.get(field) ?? [];
    const given = required.filter((listed) => givenFor(representation, listed.field) !== undefined);
    const missing = required.find(
      (listed) =>
        !given.includes(listed) && (parent as Record<string, unknown>)[listed.field.property] === undefined,
    );
    if (missing)
      throw badInput(
        `${model.name}.${field.name} needs ${missing.field.name} from another subgraph: ask the gateway for it`,
      );
    const path: InputPath = ['representations', index as number];
    const copy = model.source
      ? copyOf(model.source, parent)
      : setProperties(Object.create(Object.getPrototypeOf(parent) as object) as object, { ...parent });
    return setProperties(copy, propertiesOf(this.build.runtime, given, representation, path));
  }
}
