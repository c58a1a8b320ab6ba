import type { CanActivate } from '@nestjs/common';
import { isObjectModel, roleOf, type Class, type FieldModel, type ObjectModel } from '@wormwood/core';
import { decoratorsOf } from './with-nest';

export type Guard = CanActivate | Class<CanActivate>;
type Handler = (...args: never[]) => unknown;

/** A field as Nest would see a route. */
export interface FieldSite {
  readonly owner?: Class;
  /** The field's method, or a stand-in with its metadata. */
  readonly handler: Handler;
  /** Those of its classes, then its own. */
  readonly guards: readonly Guard[];
  /** It has a guard, or metadata that a global guard may act on. */
  readonly isMarked: boolean;
  /** Its other classes with metadata that the owner lacks. A guard is shown one class, so it is asked about each. */
  readonly others: readonly Class[];
  /** All that its guards are told by. */
  readonly marks: readonly unknown[];
}

const GUARDS = '__guards__';
const ENHANCERS = [GUARDS, '__pipes__', '__interceptors__', '__exceptionFilters__'];
const NOT_FOR_GUARDS = /^(design|self|optional|scope|wormwood|graphql):|^swagger\/|^__(injectable|guards)__$/;

const guardsOn = (holder: object): Guard[] => (Reflect.getMetadata(GUARDS, holder) as Guard[]) ?? [];

const metadataOf = (holder: object): [unknown, unknown][] =>
  Reflect.getMetadataKeys(holder)
    .filter((key) => !NOT_FOR_GUARDS.test(String(key)))
    .map((key: unknown) => [key, Reflect.getMetadata(key, holder)]);

function chainOf(start: object): object[] {
  const next = Object.getPrototypeOf(start) as object | null;
  return next && start !== Function.prototype ? [start, ...chainOf(next)] : [];
}

function classesOf({ target, source, interfaces }: ObjectModel): (Class | undefined)[] {
  return [target, source?.target, ...interfaces.map((each) => each.target)];
}

/** The classes that have a say in a field, its owner first. */
export function classesAt(model: ObjectModel, field: FieldModel, isRoot: boolean): Class[] {
  const { declaredBy, generatedFor, type } = field;
  const resolver = declaredBy && roleOf(declaredBy, 'resolver') && declaredBy;
  // An operation that no class declares, such as that of @Expose, belongs to the type that it gives.
  const subject = generatedFor ?? (isRoot && !declaredBy && isObjectModel(type.named) ? type.named : model);
  return [...new Set([resolver, ...classesOf(subject), declaredBy])].filter((each) => each !== undefined);
}

/** Whether a Nest decorator is on a property. Nest takes the prototype for its target, and forgets which property. */
export function hasStrayDecorator(target: Class, property: string): boolean {
  return chainOf(target.prototype as object).some((prototype) => {
    // Such a decorator returns its target, which is then taken for the property's descriptor.
    const left = Object.getOwnPropertyDescriptor(prototype, property);
    const isLeftOver = left?.writable === false && left.value === undefined;
    return isLeftOver || ENHANCERS.some((key) => Reflect.hasOwnMetadata(key, prototype));
  });
}

function standIn(name: string, method: Handler | undefined, decorators: readonly MethodDecorator[]): Handler {
  const value = Object.defineProperty((): void => undefined, 'name', { value: name });
  if (method) {
    for (const key of Reflect.getMetadataKeys(method)) {
      Reflect.defineMetadata(key, Reflect.getMetadata(key, method), value);
    }
  }
  for (const decorate of decorators) decorate({}, name, { value });
  return value;
}

export function siteOf(model: ObjectModel, field: FieldModel, isRoot: boolean): FieldSite {
  const classes = classesAt(model, field, isRoot);
  const [owner] = classes;
  // Overridden methods count too, so that no subclass sheds a guard.
  const methods = classes
    .flatMap((target) => [...chainOf(target.prototype as object), ...chainOf(target)])
    .map((holder): unknown => Object.getOwnPropertyDescriptor(holder, field.property)?.value)
    .filter((value): value is Handler => typeof value === 'function');
  const decorators = field.middleware.flatMap((entry) => decoratorsOf(entry) ?? []);
  const [method] = methods;
  const handler = method && decorators.length === 0 ? method : standIn(field.property, method, decorators);
  const guards = [...new Set([...classes, ...methods, handler].flatMap(guardsOn))];
  const others = classes.filter((each) =>
    metadataOf(each).some(([key, value]) => Reflect.getMetadata(key, owner as Class) !== value),
  );
  const metadata = [handler, ...(owner ? [owner] : []), ...others].map(metadataOf);
  const isMarked = guards.length > 0 || metadata.some((entries) => entries.length > 0);
  const marks = [...guards, ...metadata.flatMap((entries) => [entries.length, ...entries.flat()])];
  return { owner, handler, guards, isMarked, others, marks };
}
