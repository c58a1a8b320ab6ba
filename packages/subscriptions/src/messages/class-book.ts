import { roleOf, type Class, type Runtime, type Source } from '@wormwood/core';
import type { KnownClasses } from './values';

/** The classes of a schema's types, of all that their entities embed or relate to, and `extra`. */
export function classBookOf(runtime: Runtime, extra: readonly Class[]): KnownClasses & { clashes: string[] } {
  const sources = new Set<Source>();
  const all = new Set<Class>();
  for (const { source, target } of runtime.models.values()) {
    if (source) sources.add(source);
    // Nothing is an instance of Relay's `Node` alone, and an entity may have its name.
    else if (target && !roleOf(target, 'interface')?.options.generated) all.add(target);
  }
  const entities = new Set<Class>();
  for (const { target, subtypes = [], embeds, relations } of sources) {
    for (const each of [target, ...subtypes, ...(embeds?.values() ?? [])]) entities.add(each);
    for (const relation of relations.values()) sources.add(relation.target);
  }

  const classes = new Map<string, Class>();
  const clashes = new Set<string>();
  for (const target of [...all, ...entities]) {
    const known = classes.get(target.name);
    // A plugin may derive a type from a class, under the class's name.
    if (known && target.prototype instanceof known) continue;
    if (known && known !== target && !(known.prototype instanceof target)) clashes.add(target.name);
    classes.set(target.name, target);
  }
  // A guess could put an object under another type's rules.
  for (const name of clashes) classes.delete(name);
  for (const target of extra) classes.set(target.name, target);
  return { classes, entities, clashes: [...clashes].filter((name) => !classes.has(name)) };
}
