import type { Class } from '@wormwood/core';
import { deriveClass } from './derive-class';

type InstanceOfAll<Classes> = Classes extends readonly [Class<infer First>, ...infer Rest]
  ? First & InstanceOfAll<Rest>
  : unknown;

/**
 * A base class with the fields of `source`, each of which may be left out. Defaults and initializers are dropped.
 *
 * @example
 * \@InputType() class UpdatePost extends PartialType(NewPost) {}
 */
export function PartialType<T extends object>(source: Class<T>): new () => Partial<T> {
  return deriveClass('PartialType', [source], { keeps: () => true, isPartial: true });
}

/** A base class with only these fields of `source`. */
export function PickType<T extends object, Key extends keyof T & string>(
  source: Class<T>,
  properties: readonly Key[],
): new () => Pick<T, Key> {
  const picked: readonly string[] = properties;
  return deriveClass('PickType', [source], { keeps: (property) => picked.includes(property), picked });
}

/** A base class with all the fields of `source` but these. */
export function OmitType<T extends object, Key extends keyof T & string>(
  source: Class<T>,
  properties: readonly Key[],
): new () => Omit<T, Key> {
  const omitted: readonly string[] = properties;
  return deriveClass('OmitType', [source], { keeps: (property) => !omitted.includes(property) });
}

/** A base class with the fields of all these classes. */
export function IntersectionType<Sources extends readonly [Class, Class, ...Class[]]>(
  ...sources: Sources
): new () => InstanceOfAll<Sources> {
  return deriveClass('IntersectionType', sources, { keeps: () => true });
}
