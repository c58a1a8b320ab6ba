import { columnOf, type Join, type OrderKey, type ReadQuery, type Row, type SortToken } from '@wormwood/core';
import { isTableColumn } from '../compiling/order';
import type { SqlColumn } from '../mapping/sql-column';
import type { SqlSource } from '../mapping/sql-source';
import { entityMaker } from './generated-hydrators';

const ROWS_WORTH_GENERATING = 16;
const LOADED = { fromDeserializer: true };

// A table holds the columns of all its subtypes.
function belongsTo({ metadata: { target } }: SqlColumn, entity: object, { subtypes }: SqlSource): boolean {
  return typeof target !== 'function' || entity instanceof target || !subtypes.includes(target as never);
}

// No literal makes what is kept for each row: see "Garbage" in docs/architecture.md.
export class SqlRow implements Row {
  constructor(
    readonly entity: object,
    readonly values: Row['values'],
    readonly flags: Row['flags'],
    readonly tokens: Row['tokens'],
    readonly joined: Row['joined'],
  ) {}
}

type Hydrate = (selected: readonly unknown[]) => Row;

// Under some plans a server widens a small integer that it worked out, and the driver then gives text.
function mayBeWidened({ value }: OrderKey): boolean {
  const column = isTableColumn(value) ? undefined : (columnOf(value) as SqlColumn | undefined);
  return column?.stored.kind === 'integer' && !column.stored.array && !column.codec.sort?.token;
}

/** A row's cursor must not depend on the plan that found it. */
function tokensOf(selected: SortToken[], widened: readonly boolean[] | false): SortToken[] {
  if (!widened) return selected;
  const isNumber = (token: SortToken, index: number): boolean =>
    Boolean(widened[index]) && typeof token === 'string' && Number.isSafeInteger(Number(token));
  return selected.map((token, index) => (isNumber(token, index) ? Number(token) : token));
}

/** How one entity's part of a selected row is read, and how many values it has, those of its joins included. */
function partOf(
  source: SqlSource,
  query: Omit<Join, 'relation'>,
  order: readonly OrderKey[],
  rowCount: number,
): { hydrate: Hydrate; width: number } {
  const columns = query.columns as SqlColumn[];
  const flagsEnd = columns.length + query.flags.length;
  const tokensEnd = flagsEnd + order.length;
  const widened = order.some(mayBeWidened) && order.map(mayBeWidened);
  const { metadata, family } = source;
  const isMixed = family.size > 1;
  const isVerbatim = columns.every((column) => column.isVerbatim);
  const generated = rowCount >= ROWS_WORTH_GENERATING ? entityMaker(source, columns) : undefined;
  const make = (values: readonly unknown[], discriminator: unknown): object => {
    const subtype = isMixed ? family.get(String(discriminator)) : undefined;
    const entity = subtype ? (subtype.create(undefined, LOADED) as object) : source.create(LOADED);
    for (const [index, column] of columns.entries()) {
      if (!isMixed || belongsTo(column, entity, source)) column.write(entity, values[index]);
    }
    return entity;
  };

  let width = tokensEnd + (metadata.discriminatorColumn ? 1 : 0);
  const joins = query.joins?.map((join) => {
    if (!join) return undefined;
    const part = partOf(join.relation.target as SqlSource, join, [], rowCount);
    const [start, end] = [width, (width += part.width)];
    // A row plan's first column is a key, which is NULL only where the join found nothing.
    return (selected: readonly unknown[]): Row[] =>
      selected[start] === null ? [] : [part.hydrate(selected.slice(start, end))];
  });

  // Closures over a row are made here, since inside `hydrate` they would cost every row a scope of its own.
  const decode = (selected: readonly unknown[]): unknown[] =>
    columns.map((column, index) => column.decode(selected[index]));
  const joinedTo =
    (selected: readonly unknown[]): Row['joined'] =>
    (index) =>
      joins?.[index]?.(selected);
  const hydrate: Hydrate = (selected) => {
    const values = isVerbatim ? selected : decode(selected);
    return new SqlRow(
      generated ? generated(values) : make(values, selected[tokensEnd]),
      values,
      flagsEnd > columns.length
        ? selected.slice(columns.length, flagsEnd).map((flag) => Number(flag) === 1)
        : undefined,
      order.length > 0 ? tokensOf(selected.slice(flagsEnd, tokensEnd) as SortToken[], widened) : undefined,
      joins && joinedTo(selected),
    );
  };
  return { hydrate, width };
}

/** Makes a new entity from each row that `compileRead` selects. */
export function hydrator(query: Omit<ReadQuery, 'scope'>, rowCount = 0): Hydrate {
  return partOf(query.source as SqlSource, query, query.withTokens ? query.order : [], rowCount).hydrate;
}
