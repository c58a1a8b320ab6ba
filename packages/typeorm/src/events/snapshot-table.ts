import {
  FALSE,
  filters,
  relationTotalOf,
  TRUE,
  type Expression,
  type Filter,
  type Relation,
} from '@wormwood/core';
import { Compiler } from '../compiling/compiler';
import { PackingCompiler } from '../compiling/packed-flags';
import { selectList } from '../compiling/select-list';
import type { Dialect } from '../dialect-interface/dialect';
import { ComputedColumn } from '../mapping/computed-column';
import type { SqlColumn } from '../mapping/sql-column';
import type { SqlSource } from '../mapping/sql-source';
import { assignedValue } from '../mapping/written-value';
import { raw } from '../sql/fragment';
import type { Statement } from '../sql/statement';
import { ChangedByDelete } from './changed-by-delete';
import { selectedFrom, type RowSnapshot } from './row-snapshot';

/** A deleted row as a table of one row, so that the database judges it with its own operators and collations. */
export class SnapshotTable {
  /** By column name. */
  readonly #values = new Map<string, unknown>();
  readonly #changed: ChangedByDelete;

  constructor(
    readonly source: SqlSource,
    readonly snapshot: RowSnapshot,
  ) {
    this.#changed = new ChangedByDelete(source);
  }

  /**
   * A filter that is true only where `filter` surely was; with `wanted` false, wherever it may have been.
   * With `isRelated`, it is about a row that still exists, and not about the deleted one.
   */
  surely(filter: Filter, wanted = true, isRelated = false): Filter {
    const unknowable = wanted ? FALSE : TRUE;
    switch (filter.kind) {
      case 'constant':
        return filter;
      case 'and':
      case 'or':
        return filters[filter.kind](...filter.parts.map((part) => this.surely(part, wanted, isRelated)));
      case 'not':
        return filters.not(this.surely(filter.part, !wanted, isRelated));
      case 'holds':
        return filters.holds(this.surely(filter.part, wanted, isRelated));
      case 'null':
      case 'compare': {
        if (isRelated) return this.#changed.column(filter.column) ? unknowable : filter;
        const column = this.#changed.column(filter.column)
          ? undefined
          : this.#known(filter.column as SqlColumn);
        return column ? { ...filter, column } : unknowable;
      }
      case 'instance': {
        const { discriminatorColumn } = this.source.metadata;
        return isRelated || !discriminatorColumn || this.#add(this.source.column(discriminatorColumn))
          ? filter
          : unknowable;
      }
      case 'exists': {
        const { relation } = filter;
        const found = { ...filter, filter: this.surely(filter.filter, wanted, true) };
        if (isRelated) return wanted || !this.#changed.relation(relation) ? found : TRUE;
        if (!this.#addLinks(relation)) return unknowable;
        // Related rows may have been deleted with this one, so finding none proves nothing.
        if (wanted) return found;
        if (relation.many) return TRUE;
        const wasLinked = relation.parentColumns.map((column) => filters.not({ kind: 'null', column }));
        return filters.or(found, filters.and(...wasLinked, filters.not({ ...filter, filter: TRUE })));
      }
    }
  }

  /** A computed column over this row and the related rows that still exist. Undefined if it reads a value that was not kept. */
  computed(column: ComputedColumn): ComputedColumn | undefined {
    const { inputs, mask, mayBeProbed } = column.computation;
    const { deleteDateColumn, discriminatorColumn } = this.source.metadata;
    const tested = mayBeProbed ? [deleteDateColumn, discriminatorColumn] : [];
    if (!tested.every((each) => !each || this.#add(this.source.column(each)))) return undefined;
    const known = inputs.map((input) => this.#value(input));
    if (!known.every((input) => input !== undefined)) return undefined;
    return column.withRules({ inputs: known, mask: this.surely(mask) });
  }

  /** Takes on the columns that the filters of another table, for the same row, need. */
  include(other: SnapshotTable): void {
    for (const [name, value] of other.#values) this.#values.set(name, value);
  }

  /** Selects 1 or 0 for each filter that `surely` gave. */
  statement(dialect: Dialect, conditions: readonly Filter[]): Statement {
    const compiler = new PackingCompiler(dialect);
    return this.#selecting(compiler, (alias) =>
      conditions.map((condition) => compiler.flag(condition, alias)),
    );
  }

  /** Selects the columns that `computed` gave. */
  select(dialect: Dialect, columns: readonly ComputedColumn[]): Statement {
    const compiler = new Compiler(dialect);
    return this.#selecting(compiler, (alias) =>
      columns.map((column) => {
        const ref = compiler.ref(column, alias);
        return column.codec.select?.(ref) ?? ref;
      }),
    );
  }

  #selecting(compiler: Compiler, expressionsAt: (alias: string) => string[]): Statement {
    const { writer } = compiler;
    const { driver, table } = this.source;
    const alias = writer.alias();
    const names = [...this.#values.keys()].map((name) => driver.escape(name));
    const values = [...this.#values.values()].map((value) => writer.write(value));
    // The empty first half lends the values their columns' types and collations.
    const row = `SELECT ${names.join(', ')} FROM ${table} WHERE 1 = 0 UNION ALL SELECT ${values.join(', ')}`;
    const select = `SELECT ${selectList(expressionsAt(alias))}`;
    return compiler.finish(names.length > 0 ? `${select} FROM (${row}) ${alias}` : select);
  }

  #value(value: Expression): Expression | undefined {
    if (value.kind === 'masked') {
      const inner = this.#value(value.value);
      return inner && { ...value, mask: this.surely(value.mask), value: inner };
    }
    if (value.kind !== 'column')
      return 'relation' in value && this.#addLinks(value.relation) ? value : undefined;
    const total = relationTotalOf(value.column);
    if (total) return this.#addLinks(total.relation) ? value : undefined;
    const column = this.#known(value.column as SqlColumn);
    return column && { ...value, column };
  }

  #known(column: SqlColumn): SqlColumn | undefined {
    if (column instanceof ComputedColumn) return this.computed(column);
    return this.#add(column) ? column : undefined;
  }

  #addLinks({ parentColumns }: Relation): boolean {
    return parentColumns.every((column) => this.#add(column as SqlColumn));
  }

  #add(column: SqlColumn): boolean {
    const { metadata, stored } = column;
    const selected = selectedFrom(this.snapshot, column);
    if (selected === undefined || metadata.isVirtualProperty || stored.kind === 'point') return false;
    try {
      const value = selected === null ? raw('NULL') : assignedValue(column, column.decode(selected));
      this.#values.set(metadata.databaseName, column.codec.united?.(value) ?? value);
      return true;
    } catch {
      // A stored value that cannot be written back.
      return false;
    }
  }
}
