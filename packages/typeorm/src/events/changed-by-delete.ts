import { relationTotalOf, type Column, type Expression, type Filter, type Relation } from '@wormwood/core';
import type { EntityMetadata } from 'typeorm';
import type { SqlSource } from '../mapping/sql-source';

const tablesByEntity = new WeakMap<EntityMetadata, ReadonlySet<string>>();

function dependsOn({ relations }: EntityMetadata, tables: ReadonlySet<string>): boolean {
  return relations.some(
    (relation) => relation.isWithJoinColumn && tables.has(relation.inverseEntityMetadata.tablePath),
  );
}

function cascadesOf({ relations }: EntityMetadata): string[] {
  return relations
    .filter(({ isCascadeRemove, isCascadeSoftRemove }) => isCascadeRemove || isCascadeSoftRemove)
    .map(({ inverseEntityMetadata }) => inverseEntityMetadata.tablePath);
}

/** The entity's own table, those that refer to it and those that it cascades to, at any distance. */
function tablesChangedWith(deleted: EntityMetadata): ReadonlySet<string> {
  const known = tablesByEntity.get(deleted);
  if (known) return known;
  const tables = new Set([deleted.tablePath]);
  for (let size = 0; size < tables.size;) {
    size = tables.size;
    for (const entity of deleted.connection.entityMetadatas) {
      if (dependsOn(entity, tables)) tables.add(entity.tablePath);
      if (tables.has(entity.tablePath)) for (const table of cascadesOf(entity)) tables.add(table);
    }
  }
  tablesByEntity.set(deleted, tables);
  return tables;
}

/** Knows what deleting a row of one entity may have changed about the rows that still exist. */
export class ChangedByDelete {
  constructor(private readonly deleted: SqlSource) {}

  /** Whether it may have lost rows. */
  relation({ target }: Relation): boolean {
    return tablesChangedWith(this.deleted.metadata).has((target as SqlSource).metadata.tablePath);
  }

  /** Whether its value may have been worked out from rows that are gone. */
  column(column: Column): boolean {
    const total = relationTotalOf(column);
    if (total) {
      const { relation, filter, measure } = total;
      return (
        this.relation(relation) || this.#filter(filter) || ('value' in measure && this.#value(measure.value))
      );
    }
    // The SQL of a virtual column may read any table.
    return column.computation?.inputs.some((input) => this.#value(input)) ?? column.isComputed === true;
  }

  #filter(filter: Filter): boolean {
    if ('parts' in filter) return filter.parts.some((part) => this.#filter(part));
    if ('part' in filter) return this.#filter(filter.part);
    if ('column' in filter) return this.column(filter.column);
    return filter.kind === 'exists' && (this.relation(filter.relation) || this.#filter(filter.filter));
  }

  #value(value: Expression): boolean {
    if (value.kind === 'column') return this.column(value.column);
    return (
      ('relation' in value && (this.relation(value.relation) || this.#filter(value.filter))) ||
      ('mask' in value && this.#filter(value.mask)) ||
      ('value' in value && this.#value(value.value))
    );
  }
}
