import {
  andThen,
  Annotation,
  BooleanScalar,
  fieldModel,
  InputType,
  isRecord,
  ObjectType,
  roleOf,
  StringScalar,
  upperFirst,
  type Build,
  type Class,
  type FieldModel,
  type FieldOptions,
  type InputModel,
  type MemberDecorator,
  type MiddlewareFunction,
  type ObjectModel,
} from '@wormwood/core';

export interface RelayMutationOptions extends Omit<FieldOptions, 'nullable' | 'defaultValue' | 'needs'> {
  /** A class whose `@Field`s are those of `<Name>Input`. */
  readonly input: () => Class;
  /** A class whose `@Field`s are those of `<Name>Payload`. */
  readonly output: () => Class;
}

export const RELAY_MUTATION = new Annotation<RelayMutationOptions>('RelayMutation', 'relay');

/** Makes a method `(input, context, info)` the mutation `name(input: NameInput!): NamePayload`, with `clientMutationId`. */
export function RelayMutation(options: RelayMutationOptions): MemberDecorator {
  // The plugin gives the real type, whose name depends on the field's.
  return RELAY_MUTATION.field(options, { type: () => BooleanScalar, options, operation: 'mutation' });
}

const ID_FIELD = 'clientMutationId';

function withMutationId(payload: unknown, input: unknown): unknown {
  if (!isRecord(payload) || payload instanceof Error || !isRecord(input) || input[ID_FIELD] === undefined)
    return payload;
  // The method's own object may be shared or frozen.
  return Object.assign(Object.create(Object.getPrototypeOf(payload) as object) as object, payload, {
    [ID_FIELD]: input[ID_FIELD],
  });
}

/** Copies `input.clientMutationId` to the payload of a hand-written mutation. Both types must declare the field. */
export const clientMutationId: MiddlewareFunction = async ({ args }, next) =>
  withMutationId(await next(), args.input);

/** The class itself if it is already the type of that name, and otherwise a subclass that is. */
function namedAs(target: Class, kind: 'input' | 'object', name: string): Class {
  const options = roleOf(target, kind)?.options;
  if (options && (options.name ?? target.name) === name) return target;
  const derived = class extends (target as new () => object) {};
  Object.defineProperty(derived, 'name', { value: target.name });
  (kind === 'input' ? InputType : ObjectType)({ ...options, name, generated: true })(derived);
  return derived;
}

/** Gives a mutation's input and payload their `clientMutationId`. */
export function addMutationId(input: InputModel, payload: ObjectModel): void {
  const id = {
    name: ID_FIELD,
    property: ID_FIELD,
    type: { named: StringScalar, nullable: true },
    unruled: true,
  };
  if (!input.fields.has(ID_FIELD)) input.fields.set(ID_FIELD, id);
  if (!payload.fields.has(ID_FIELD)) payload.fields.set(ID_FIELD, fieldModel(id));
}

/** Defines the mutation. The function returned must run once the payload has its own fields. */
export function defineRelayMutation(
  build: Build,
  field: FieldModel,
  options: RelayMutationOptions,
): (() => void) | undefined {
  const { method, origin } = field;
  const stem = upperFirst(field.name);
  const input = build.typeOf(() => namedAs(options.input(), 'input', `${stem}Input`), 'input', origin);
  const output = build.typeOf(() => namedAs(options.output(), 'object', `${stem}Payload`), 'output', origin);
  if (!method) build.report({ at: origin, cause: 'Nothing resolves it.', remedy: 'Make it a method.' });
  if (!input || !output || !method) return undefined;

  const { runtime } = build;
  field.type = { ...output, nullable: true };
  field.args.unshift({ name: 'input', property: 'input', type: input });
  field.resolve = (parent, args, context, info): unknown =>
    andThen(
      runtime.convertInput(input, args.input, runtime.executionOf(context, info), ['input']),
      (converted) => {
        // It is no part of the data, and would otherwise be saved along with a spread of the input.
        delete (converted as Record<string, unknown>)[ID_FIELD];
        return andThen(method(parent, args, context, info, [converted, context, info]), (payload) =>
          withMutationId(payload, args.input),
        );
      },
    );
  return () => {
    const payload = output.named as ObjectModel;
    addMutationId(input.named as InputModel, payload);
    if (options.authorizeResult !== false) return;
    for (const each of payload.fields.values())
      Object.assign(each, { options: { authorizeResult: false, ...each.options } });
  };
}
