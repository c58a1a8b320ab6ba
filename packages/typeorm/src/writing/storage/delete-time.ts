import { exactIsoText, isDate } from '@wormwood/core';
import type { SqlColumn } from '../../mapping/sql-column';
import type { SqlSource } from '../../mapping/sql-source';
import { checkStorable } from '../../mapping/storable';
import type { ColumnMetadata } from '../../mapping/stored-type';
import type { Sql } from '../../sql/fragment';
import { rowsAbove } from './delete-cascade';
import { bySource, type EntityRow } from './entity-row';
import type { RowReader } from './row-reader';

// All the rows of one soft delete get the same time, which is how a restore knows them.

/** What a column's times may be multiples of, in milliseconds. */
const PRECISIONS = [1, 10, 100, 1000, 60_000];

let latest = 0;

export function deleteDateOf(source: SqlSource): SqlColumn {
  return source.column(source.metadata.deleteDateColumn as ColumnMetadata);
}

/** When a row was soft-deleted, exactly, or undefined if it is not. */
export function deleteTimeOf(row: EntityRow): string | undefined {
  const column = row.source.softDeletes ? deleteDateOf(row.source) : undefined;
  const [value] = (column && row.storedLink([column])) ?? [];
  const stored = value === undefined ? undefined : column?.toStored(value);
  return isDate(stored) ? exactIsoText(stored) : stored?.toString();
}

function keeps(source: SqlSource, time: number): boolean {
  const column = deleteDateOf(source);
  try {
    checkStorable(column, column.canonical(new Date(time)), source.sources.dialect);
    return true;
  } catch {
    return false;
  }
}

/** A time that the columns of all these rows keep exactly, and that no earlier delete above or among them has. */
export async function newDeleteTime(reader: RowReader, rows: readonly EntityRow[]): Promise<Date> {
  const sources = [...bySource(rows).keys()];
  const minute = Math.floor(Date.now() / 60_000) * 60_000;
  const step = PRECISIONS.find((each) => sources.every((source) => keeps(source, minute + each))) ?? 1000;
  // Where milliseconds are kept, no two deletes of one process have the same.
  const above = step > 1 ? await rowsAbove(reader, rows) : [];
  latest = Math.max(Date.now(), latest + 1);
  const taken = new Set([...rows, ...above].map(deleteTimeOf));
  let time = Math.floor(latest / step) * step;
  while (taken.has(new Date(time).toISOString())) time += step;
  return new Date(time);
}

/** The time goes round any transformer, as TypeORM's own `CURRENT_TIMESTAMP` does. */
export function deleteTimeValue(column: SqlColumn, time: Date): Sql {
  const value = column.canonical(time);
  return column.codec.assign?.(value) ?? column.codec.bind(value);
}
