import {
  definitionChain,
  remember,
  roleOf,
  WormwoodError,
  type Class,
  type InputModel,
  type InputPath,
  type InputValueModel,
  type MaybePromise,
  type TypeRef,
  type Validator,
} from '@wormwood/core';
import { ClassTransformer } from './class-transformer';
import { ClassValidator, type Issue } from './class-validator';

type Fields = Record<string, unknown>;

/** What a host's pipe will do to an object afterwards. It transforms at any depth, and validates only where it is told to. */
type HostsWork = 'nothing' | 'transforms' | 'validates';

const MAX_ISSUES = 100;

function validatorsOf({ target }: InputModel): Validator[] {
  return (target ? definitionChain(target) : []).flatMap(
    (link) => roleOf(link.target, 'input')?.options.validate ?? [],
  );
}

/** Gives the validator's output, which may be trimmed or filled in, or else the value with its issues recorded. */
async function applyValidator(
  validator: Validator,
  value: unknown,
  pathOf: (inner: InputPath) => InputPath,
  issues: Issue[],
): Promise<unknown> {
  const result = await validator['~standard'].validate(value);
  if (!result.issues) return result.value;
  for (const { message, path = [] } of result.issues) {
    const keys = path.map((step) => (typeof step === 'object' ? step.key : step));
    issues.push({
      message,
      inputPath: pathOf(keys.map((key) => (typeof key === 'number' ? key : String(key)))),
    });
  }
  return value;
}

/** Validates converted inputs with class-validator and Standard Schemas, and reports all that fails at once. */
export class InputValidator {
  readonly #classes: ClassValidator;
  readonly #transformer: ClassTransformer;
  readonly #validated = new Map<InputModel, boolean>();

  constructor(classValidatorOptions: object | false | undefined) {
    this.#classes = new ClassValidator(classValidatorOptions);
    this.#transformer = new ClassTransformer(classValidatorOptions !== false);
  }

  value(type: TypeRef, value: unknown, path: InputPath): MaybePromise<unknown> {
    if (!this.#applies(type)) return value;
    const host = type.isValidatedByHost ? 'validates' : 'nothing';
    return this.#collect((issues) => this.#value(type, value, path, issues, host));
  }

  fields(fields: readonly InputValueModel[], values: Fields): MaybePromise<Fields> {
    if (!fields.some(({ type }) => this.#applies(type))) return values;
    return this.#collect((issues) => this.#fields(fields, values, [], issues, () => 'nothing'));
  }

  async #collect<T>(validate: (issues: Issue[]) => Promise<T>): Promise<T> {
    const issues: Issue[] = [];
    const value = await validate(issues);
    const [first] = issues;
    if (!first) return value;
    const { inputPath, message } = first;
    const others = issues.length > 1 ? ` (and ${issues.length - 1} more)` : '';
    const place = inputPath.length > 0 ? `${inputPath.join('.')}: ` : '';
    throw new WormwoodError('BAD_USER_INPUT', place + message + others, {
      inputPath,
      issues: issues.slice(0, MAX_ISSUES),
    });
  }

  #applies({ named, validate }: TypeRef): boolean {
    if (validate) return true;
    if (named.kind !== 'input') return false;
    return remember(this.#validated, named, () => {
      // A set visits what is added while it is walked, and ends on the cycles that inputs may have.
      const reached = new Set([named]);
      for (const model of reached) {
        if (validatorsOf(model).length > 0 || this.#decorated(model).length > 0) return true;
        if (this.#transformer.covers(model)) return true;
        for (const { type } of model.fields.values()) {
          if (type.validate) return true;
          if (type.named.kind === 'input') reached.add(type.named);
        }
      }
      return false;
    });
  }

  async #value(
    type: TypeRef,
    given: unknown,
    path: InputPath,
    issues: Issue[],
    host: HostsWork,
  ): Promise<unknown> {
    // The GraphQL type has already said whether null is allowed.
    if (given === null || given === undefined) return given;
    const { named, lists = 0, validate } = type;
    let value: unknown = given;
    if (named.kind === 'input' && lists > 0) {
      const item = { named, nullable: true, lists: lists - 1 };
      for (const [index, entry] of (given as unknown[]).entries())
        await this.#value(item, entry, [...path, index], issues, host);
    } else if (named.kind === 'input') {
      await this.#object(named, given as Fields, path, issues, host);
    }
    if (validate) value = await applyValidator(validate, value, (inner) => [...path, ...inner], issues);
    return value;
  }

  async #fields(
    fields: readonly InputValueModel[],
    values: Fields,
    path: InputPath,
    issues: Issue[],
    hostAt: (property: string) => HostsWork,
  ): Promise<Fields> {
    for (const { name, property, type } of fields) {
      if (values[property] === undefined || !this.#applies(type)) continue;
      values[property] = await this.#value(type, values[property], [...path, name], issues, hostAt(property));
    }
    return values;
  }

  async #object(
    model: InputModel,
    instance: Fields,
    path: InputPath,
    issues: Issue[],
    host: HostsWork,
  ): Promise<void> {
    const fields = [...model.fields.values()];
    const pathOf = ([first, ...rest]: InputPath): InputPath =>
      first === undefined
        ? path
        : [...path, fields.find(({ property }) => property === first)?.name ?? first, ...rest];
    const hostAt = (property: string): HostsWork =>
      host === 'validates' && !this.#classes.descendsInto(instance.constructor, property)
        ? 'transforms'
        : host;
    if (host === 'nothing') this.#transformer.apply(model, instance);
    await this.#fields(fields, instance, path, issues, hostAt);
    for (const validator of validatorsOf(model))
      Object.assign(instance, await applyValidator(validator, instance, pathOf, issues));

    if (host === 'validates') return;
    const { validatesAs } = model;
    // An entity's decorators describe a whole row, and its generated input holds only a part of one.
    const isGiven = (property: string): boolean =>
      instance[property] !== undefined &&
      fields.some((field) => field.property === property && field.type.named.kind !== 'input');
    for (const target of this.#decorated(model)) {
      const subject =
        validatesAs || host === 'transforms'
          ? (Object.create(target.prototype as object, Object.getOwnPropertyDescriptors(instance)) as Fields)
          : instance;
      if (host === 'transforms') this.#transformer.apply(model, subject);
      for (const { property, messages } of await this.#classes.check(subject)) {
        if (validatesAs && !isGiven(property)) continue;
        if (model.oneOf && instance[property] === undefined) continue;
        for (const message of messages) issues.push({ message, inputPath: pathOf([property]) });
      }
    }
  }

  #decorated({ validatesAs, target }: InputModel): Class[] {
    return (validatesAs ?? (target ? [target] : [])).filter((each) => this.#classes.covers(each));
  }
}
