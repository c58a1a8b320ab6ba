import { classTransformerStorage, remember, type Class } from '@wormwood/core';
import { validateOnlyWhatIsGiven, validatorStorage } from '../validation/optional-properties';
import type { Mapping } from './mapping';

interface Entry {
  readonly target: unknown;
  readonly propertyName: string;
}

type EntriesByClass = Map<unknown, Map<string | undefined, Entry | Entry[]>>;

const TRANSFORMER_MAPS = ['_typeMetadatas', '_transformMetadatas', '_exposeMetadatas', '_excludeMetadatas'];
const NOT_COPIED = /^(wormwood:|graphql:)/;

function copyClassValidator(source: Class, target: Class, { keeps, isPartial }: Mapping): void {
  const storage = validatorStorage();
  if (!storage) return;
  const entries = storage
    .getTargetValidationMetadatas(source, '', true, false)
    .filter(({ propertyName }) => keeps(propertyName));
  for (const entry of entries) storage.addValidationMetadata({ ...entry, target });
  if (isPartial) validateOnlyWhatIsGiven(target);
}

function copyClassTransformer(source: Class, target: Class, { keeps }: Mapping): void {
  const storage = classTransformerStorage() as Record<string, EntriesByClass> | undefined;
  const ancestry: unknown[] = [];
  for (let link: unknown = source; link; link = Object.getPrototypeOf(link)) ancestry.unshift(link);
  for (const byClass of TRANSFORMER_MAPS.flatMap((name) => storage?.[name] ?? [])) {
    for (const [property, entry] of ancestry.flatMap((link) => [...(byClass.get(link) ?? [])])) {
      if (property !== undefined && !keeps(property)) continue;
      const own = remember(byClass, target, () => new Map());
      // Transforms add up. They are run from the last to the first, and those of a base class come first.
      const earlier = (own.get(property) ?? []) as Entry[];
      const copy = (each: Entry): Entry => ({ ...each, target });
      own.set(property, Array.isArray(entry) ? [...entry.map(copy), ...earlier] : copy(entry));
    }
  }
}

/** Such as Nest's guards and TypeScript's `design:type`. Lists add up, so that an intersection loses no guard. */
function copyReflected(from: object, to: object, property?: string): void {
  const name = property as string;
  for (const key of Reflect.getMetadataKeys(from, name) as unknown[]) {
    if (NOT_COPIED.test(String(key))) continue;
    const value: unknown = Reflect.getMetadata(key, from, name);
    const earlier: unknown = Reflect.getOwnMetadata(key, to, name);
    const addsUp = property === undefined && Array.isArray(earlier) && Array.isArray(value);
    Reflect.defineMetadata(
      key,
      addsUp ? [...(earlier as unknown[]), ...(value as unknown[])] : value,
      to,
      name,
    );
  }
}

/** Copies what the decorators of other libraries have recorded. `properties` are those of our own decorators. */
export function copyOtherMetadata(
  source: Class,
  target: Class,
  properties: Iterable<string>,
  mapping: Mapping,
): void {
  copyClassValidator(source, target, mapping);
  copyClassTransformer(source, target, mapping);
  for (const property of [undefined, ...properties]) {
    copyReflected(source, target, property);
    copyReflected(source.prototype as object, target.prototype as object, property);
  }
}
