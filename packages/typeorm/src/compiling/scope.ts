import { remember, type Scope, type Tuple } from '@wormwood/core';
import type { KeyColumn } from '../dialect-interface/dialect';
import type { SqlColumn } from '../mapping/sql-column';
import type { Junction, SqlRelation, SqlSource } from '../mapping/sql-source';
import { raw } from '../sql/fragment';
import { equalities, refsOf, type Compiler, type Rows } from './compiler';
import { keysOfQuery, type NativeQuery } from './native-query';

/** The FROM clause of a scope, and how its rows are told apart by group. */
export interface ScopeSql extends Rows {
  readonly from: string;
  readonly conditions: readonly string[];
  /** Undefined where there is one group. */
  readonly group?: {
    readonly expression: string;
    /** The groups that a row belongs to, from what `expression` selected. */
    indexesOf(selected: unknown): readonly number[];
  };
  /** Set where the statement must be the subquery of a lateral join from these keys. */
  readonly lateral?: { readonly from: string; readonly join: string };
  /** Set where the scope is one group, of a whole table or one key: the table's columns that it gives a value. */
  readonly pinned?: readonly SqlColumn[];
  /** No group has more than one row. */
  readonly isUnique?: boolean;
}

interface Lookup {
  readonly target: SqlSource;
  /** The columns that the tuples are values of. */
  readonly parentColumns: readonly SqlColumn[];
  readonly targetColumns: readonly SqlColumn[];
  readonly junction?: Junction;
}

const byOrdinal = (selected: unknown): number[] => [Number(selected)];

function keyColumns(columns: readonly SqlColumn[], tuples: readonly Tuple[]): KeyColumn[] {
  return columns.map((column, index) => ({
    stored: column.stored,
    values: tuples.map((tuple) => column.toStored(tuple[index])),
  }));
}

// Only for these does equality in the database mean equality of the text, whatever the collation.
function hasOneSpelling({ stored }: SqlColumn): boolean {
  return stored.kind === 'integer' || stored.kind === 'bigint' || stored.kind === 'uuid';
}

function matching(columns: readonly SqlColumn[], refs: readonly string[], keys: readonly string[]): string {
  return columns
    .map((column, index) => column.matches(refs[index] as string, keys[index] as string))
    .join(' AND ');
}

function lookupSql(
  compiler: Compiler,
  lookup: Lookup,
  tuples: readonly Tuple[],
  pagesEach: boolean,
): Omit<ScopeSql, 'isUnique'> {
  const { dialect, writer } = compiler;
  const { target, parentColumns, targetColumns, junction } = lookup;
  const { alias, from, links: refs } = compiler.relationTarget(lookup);
  const linkColumns = junction?.parentColumns ?? targetColumns;

  const [first = [], ...otherTuples] = tuples;
  if (otherTuples.length === 0) {
    const values = parentColumns.map((column, index) => writer.write(column.bind(first[index])));
    return {
      alias,
      from,
      conditions: [matching(linkColumns, refs, values)],
      pinned: junction ? [] : targetColumns,
    };
  }

  const join =
    pagesEach &&
    dialect.lateralJoin?.(
      (junction ?? target).metadata,
      linkColumns.map(({ metadata }) => metadata),
    );
  const [column, ...otherColumns] = parentColumns as [SqlColumn, ...SqlColumn[]];
  if (!join && otherColumns.length === 0 && hasOneSpelling(column)) {
    const ref = refs[0] as string;
    const link = linkColumns[0]?.codec.operand?.(ref) ?? ref;
    const groups = new Map<string, number[]>();
    const values: unknown[] = [];
    for (const [index, [value]] of tuples.entries()) {
      const stored = column.toStored(value);
      remember(groups, String(stored), () => (values.push(stored), [])).push(index);
    }
    const indexesOf = (selected: unknown): number[] => groups.get(String(selected).toLowerCase()) ?? [];
    const conditions = [writer.write(column.codec.among(raw(link), values))];
    return { alias, from, conditions, group: { expression: column.codec.select?.(link) ?? link, indexesOf } };
  }

  const keys = dialect.keyTable(keyColumns(parentColumns, tuples), writer);
  const linked = matching(linkColumns, refs, keys.refs);
  const group = { expression: keys.ordinal, indexesOf: byOrdinal };
  if (join) return { alias, from, conditions: [linked], group, lateral: { from: keys.from, join } };
  return { alias, from: `${from} JOIN ${keys.from} ON ${linked}`, conditions: [], group };
}

function listedSql(compiler: Compiler, source: SqlSource, groups: readonly (readonly Tuple[])[]): ScopeSql {
  const alias = compiler.writer.alias();
  const places: KeyColumn[] = [
    { stored: undefined, values: groups.flatMap((tuples, group) => tuples.map(() => group)) },
    { stored: undefined, values: groups.flatMap((tuples) => tuples.map((_, position) => position)) },
  ];
  const table = compiler.dialect.keyTable(
    [...places, ...keyColumns(source.keys, groups.flat())],
    compiler.writer,
  );
  const [expression = '', position, ...keys] = table.refs;
  const from = `${source.table} ${alias} JOIN ${table.from} ON ${matching(source.keys, refsOf(source.keys, alias), keys)}`;
  return {
    alias,
    from,
    conditions: [],
    position,
    group: groups.length > 1 ? { expression, indexesOf: byOrdinal } : undefined,
  };
}

function nativeSql(
  compiler: Compiler,
  source: SqlSource,
  queries: readonly NativeQuery[],
  withPosition: boolean,
): ScopeSql {
  const [alias, given] = [compiler.writer.alias(), compiler.writer.alias()];
  const union = queries
    .map((query, group) => keysOfQuery(compiler, query, source, group, withPosition))
    .join(' UNION ALL ');
  const on = equalities(
    refsOf(source.keys, alias),
    source.keys.map((_, index) => `${given}.k${index}`),
  );
  const group = queries.length > 1 ? { expression: `${given}.g`, indexesOf: byOrdinal } : undefined;
  return {
    alias,
    from: `${source.table} ${alias} JOIN (${union}) ${given} ON ${on}`,
    conditions: [],
    position: `${given}.p`,
    group,
  };
}

export function scopeSql(
  compiler: Compiler,
  source: SqlSource,
  scope: Scope,
  { pagesEach = false, withPosition = false } = {},
): ScopeSql {
  switch (scope.kind) {
    case 'all': {
      const alias = compiler.writer.alias();
      return { alias, from: `${source.table} ${alias}`, conditions: [], pinned: [] };
    }
    case 'match': {
      const columns = scope.columns as SqlColumn[];
      const isKey =
        source.keys.length > 0 &&
        source.keys.every((key) => columns.some(({ property }) => property === key.property));
      const isUnique = isKey || columns.some(({ unique }) => unique);
      const lookup = { target: source, parentColumns: columns, targetColumns: columns };
      return { ...lookupSql(compiler, lookup, scope.tuples, pagesEach && !isUnique), isUnique };
    }
    case 'related':
      return {
        ...lookupSql(compiler, scope.relation as SqlRelation, scope.tuples, pagesEach && scope.relation.many),
        isUnique: !scope.relation.many,
      };
    case 'listed':
      return listedSql(compiler, source, scope.groups);
    case 'native':
      return nativeSql(compiler, source, scope.queries as NativeQuery[], withPosition);
  }
}
