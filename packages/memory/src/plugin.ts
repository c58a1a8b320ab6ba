import type { Plugin } from '@wormwood/core';
import { adapterPlugin } from '@wormwood/planner';
import { MemoryAdapter } from './adapter';
import { MEMORY, memorySources } from './memory-source';
import type { MemoryTable } from './options';

/**
 * Serves plain classes from arrays, with the meaning that a query has on a database.
 *
 * @example
 * memory([
 *   { type: Author, rows: authors, relations: { books: { many: Book, to: 'authorId' } } },
 *   { type: Book, rows: books, relations: { author: { one: Author, from: 'authorId' } } },
 * ]);
 */
export function memory<Context = unknown>(tables: readonly MemoryTable<Context>[]): Plugin {
  return adapterPlugin(MEMORY, (build) => new MemoryAdapter(memorySources(tables as MemoryTable[], build)));
}
