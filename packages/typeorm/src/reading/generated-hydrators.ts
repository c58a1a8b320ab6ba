import { compileFunction } from 'node:vm';
import { remember } from '@wormwood/core';
import { LRUCache } from 'lru-cache';
import type { SqlColumn } from '../mapping/sql-column';
import type { SqlSource } from '../mapping/sql-source';

/** Makes an entity that holds a row's values. */
export type EntityMaker = (values: readonly unknown[]) => object;

const MAX_PER_ENTITY = 64;
const makers = new WeakMap<SqlSource, LRUCache<string, EntityMaker>>();

/**
 * Generated code that sets these columns. With fixed property names, V8 does it several times faster than a loop.
 * The only text in it that is not written here is the entity's property names, each as a JSON string.
 * Undefined where the entity has subtypes or a column is embedded.
 */
export function entityMaker(source: SqlSource, columns: readonly SqlColumn[]): EntityMaker | undefined {
  if (source.family.size > 1 || columns.some(({ metadata }) => metadata.embeddedMetadata)) return undefined;
  let body = '';
  for (const [index, { internal, property }] of columns.entries()) {
    if (!internal) body += `entity[${JSON.stringify(property)}] = values[${index}];`;
  }
  const known = remember(makers, source, () => new LRUCache({ max: MAX_PER_ENTITY }));
  return remember(known, body, () => {
    const code = `'use strict'; return (values) => { const entity = source.create(options); ${body} return entity; };`;
    return compileFunction(code, ['source', 'options'])(source, {
      fromDeserializer: true,
    }) as EntityMaker;
  });
}
