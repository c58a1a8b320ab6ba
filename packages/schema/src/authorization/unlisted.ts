import {
  definitionChain,
  objectModel,
  VISIBLE,
  type Class,
  type ObjectModel,
  type Source,
} from '@wormwood/core';
import type { SchemaBuild } from '../builder/schema-build';

function modelOf(target: Class, source?: Source): ObjectModel {
  const annotations = definitionChain(target).flatMap((definition) => definition.annotations);
  return objectModel({ name: target.name, source, annotations, visible: VISIBLE.all({ annotations }) });
}

/** `needs`, `@Filter` and a shared table all read entities and embedded classes that have no type in the schema. */
export function unlistedModels(build: SchemaBuild): Map<Class, ObjectModel> {
  const models = [...build.runtime.models.values()];
  const listed = new Set(models.flatMap(({ source }) => source ?? []));
  const reached = new Set(listed);
  const unlisted = new Map<Class, ObjectModel>();
  for (const source of reached) {
    for (const { target } of source.relations.values()) reached.add(target);
    for (const subtype of source.subtypes ?? []) reached.add(build.sourceOf(subtype) ?? source);
    if (!listed.has(source)) unlisted.set(source.target, modelOf(source.target, source));
    for (const embedded of source.embeds?.values() ?? []) {
      if (!unlisted.has(embedded) && !models.some(({ target }) => target === embedded))
        unlisted.set(embedded, modelOf(embedded));
    }
  }
  return unlisted;
}
