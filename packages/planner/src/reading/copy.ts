import type { Class, Source } from '@wormwood/core';

type Holder = Record<string, unknown>;

/** A new object with the own properties of `value`. The adapter makes it as it makes a row, so that private fields exist. */
function shallowCopy(source: Source, value: object, like: object | undefined, base: Class): Holder {
  const prototype = (like instanceof base ? Object.getPrototypeOf(like) : base.prototype) as object;
  const known = [base, ...(base === source.target ? (source.subtypes ?? []) : [])];
  const blank = source.blank?.(known.findLast((each) => like instanceof each) ?? base);
  const copy = (blank ?? Object.create(prototype)) as Holder;
  if (Object.getPrototypeOf(copy) !== prototype) Object.setPrototypeOf(copy, prototype);
  return Object.assign(copy, value);
}

function holderOf(entity: object, path: string): [Holder | undefined, string] {
  const steps = path.split('.');
  const property = steps.pop() as string;
  const holder = steps.reduce<Holder | undefined>((outer, step) => outer?.[step] as Holder, entity as Holder);
  return [holder, property];
}

/**
 * A copy of an entity whose columns can be written, embedded ones too, without changing the original.
 * It is of the class of `like`, where that is one of the source's.
 */
export function copyOf(source: Source, entity: object, like: object = entity): object {
  const copy = shallowCopy(source, entity, like, source.target);
  for (const [path, embedded] of [...(source.embeds ?? [])].sort(
    ([first], [second]) => first.length - second.length,
  )) {
    const [original, property] = holderOf(entity, path);
    const value = original?.[property] as object | null | undefined;
    const [holder] = holderOf(copy, path);
    if (holder && value) holder[property] = shallowCopy(source, value, value, embedded);
    else if (holder?.[property] && Object.hasOwn(holder, property)) holder[property] = value;
  }
  for (const column of source.columns.values()) {
    const value = column.internal ? undefined : column.read(entity);
    if (column.internal || Object.is(column.read(copy), value)) continue;
    const [holder, property] = holderOf(copy, column.property);
    // It is behind an accessor, or else the constructor's value would pass for the stored one.
    if (value !== undefined) column.write(copy, value);
    else if (holder) Reflect.deleteProperty(holder, property);
  }
  return copy;
}
