import { remember } from '@wormwood/core';
import type { Index, IndexColumn } from '../dialect-interface/table-access';

/** One column of an index, as a catalog lists it. */
export interface IndexEntry extends Omit<IndexColumn, 'name'> {
  readonly table: string;
  readonly index: string;
  /** Null for an expression, a prefix, or a collation that is not the column's. */
  readonly name: string | null;
}

/** The indexes of each table, from entries that come in the order of their columns. */
export function indexesByTable(entries: readonly IndexEntry[]): Map<string, Index[]> {
  const tables = new Map<string, Map<string, IndexEntry[]>>();
  for (const entry of entries) {
    const indexes = remember(tables, entry.table, () => new Map<string, IndexEntry[]>());
    remember(indexes, entry.index, () => []).push(entry);
  }
  const leading = (columns: IndexEntry[]): Index => {
    const end = columns.findIndex(({ name }) => name === null);
    return (end < 0 ? columns : columns.slice(0, end)) as Index;
  };
  return new Map([...tables].map(([table, indexes]) => [table, [...indexes.values()].map(leading)]));
}
