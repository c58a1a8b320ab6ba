import type { Filter } from '@wormwood/core';
import type { Index, TableAccess } from '../dialect-interface/table-access';
import type { SqlColumn } from '../mapping/sql-column';
import type { SqlSource } from '../mapping/sql-source';

export function conjuncts(filter: Filter): readonly Filter[] {
  if (filter.kind === 'holds') return conjuncts(filter.part);
  return filter.kind === 'and' ? filter.parts.flatMap(conjuncts) : [filter];
}

/** The columns that have one value in all the rows that a filter keeps. */
export function pinnedBy(filter: Filter): SqlColumn[] {
  return conjuncts(filter).flatMap((part) =>
    part.kind === 'null' || (part.kind === 'compare' && part.name === '_eq')
      ? (part.column as SqlColumn)
      : [],
  );
}

/** The indexes of one table, as they serve a read in which some columns are pinned to one value. */
export class IndexMatch {
  constructor(
    private readonly access: TableAccess,
    private readonly source: SqlSource,
    private readonly pinned: readonly SqlColumn[] = [],
  ) {}

  /** The longest run of an index's columns that are the first of `columns`. It is empty where no index serves. */
  along(columns: readonly (SqlColumn | undefined)[]): Index {
    const names = columns.map((column) => (column?.isComputed ? undefined : column?.metadata.databaseName));
    let best: Index = [];
    for (const index of this.access.indexes(this.source.metadata)) {
      const start = index.findIndex(({ name }) => name === names[0] || !this.#isPinned(name));
      if (start < 0) continue;
      const rest = index.slice(start);
      const end = rest.findIndex(({ name }, place) => name !== names[place]);
      const run = end < 0 ? rest : rest.slice(0, end);
      if (run.length > best.length) best = run;
    }
    return best;
  }

  finds(column: SqlColumn | undefined): boolean {
    return this.along([column]).length > 0;
  }

  #isPinned(name: string): boolean {
    const { deleteDateColumn } = this.source.metadata;
    return (
      name === deleteDateColumn?.databaseName ||
      this.pinned.some(({ metadata }) => metadata.databaseName === name)
    );
  }
}
