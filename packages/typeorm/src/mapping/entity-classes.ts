import { remember, type Class } from '@wormwood/core';
import type { DataSource, EntityMetadata, EntitySchema } from 'typeorm';

// An EntitySchema with no `target` is known to TypeORM by its name, and its rows are plain objects.
// Types, rules and events tell entities by their classes, so each such name is given an empty one.
const placeholderClasses = new WeakMap<DataSource, Map<string, Class>>();

/** The class of an entity or an embedded object, from the `target` that TypeORM has for it. */
export function entityClass(dataSource: DataSource, target: unknown): Class {
  if (typeof target === 'function') return target as Class;
  const classes = remember(placeholderClasses, dataSource, () => new Map<string, Class>());
  const name = String(target);
  return remember(classes, name, () => Object.defineProperty(class {}, 'name', { value: name }));
}

export function metadataOf(dataSource: DataSource, target: Class): EntityMetadata | undefined {
  const known = placeholderClasses.get(dataSource)?.get(target.name) === target ? target.name : target;
  return dataSource.entityMetadatas.find((metadata) => metadata.target === known);
}

/** The class of an EntitySchema that the DataSource has as an entity, or embeds in one. */
export function classOfSchema(dataSource: DataSource, given: object): Class | undefined {
  const { target, name } = (given as Partial<EntitySchema>).options ?? {};
  const sought = target ?? name;
  // Another DataSource may have a schema of the same name.
  const namesakes = Object.values(dataSource.options.entities ?? []).filter(
    (entity) => typeof entity === 'object' && entity.options.name === name,
  );
  if (!sought || (namesakes.length > 0 && !namesakes.includes(given as EntitySchema))) return undefined;
  const isKnown = dataSource.entityMetadatas.some(
    (metadata) => metadata.target === sought || metadata.allEmbeddeds.some(({ type }) => type === sought),
  );
  return isKnown ? entityClass(dataSource, sought) : undefined;
}
