import { randomUUID } from 'node:crypto';
import { isIncrement, nameOf, type WriteStatements } from '../../dialect-interface/write-statements';
import type { SqlColumn } from '../../mapping/sql-column';
import type { SqlSource } from '../../mapping/sql-source';
import { assignedValue } from '../../mapping/written-value';
import { raw, sql, type Sql } from '../../sql/fragment';
import { tableColumnsOf, type EntityRow } from './entity-row';
import type { Assignments } from './table-writer';

function sqlOf(row: EntityRow, column: SqlColumn): Sql {
  return assignedValue(row.assignedAs(column) ?? column, row.value(column));
}

/** Whether a new row leaves a column to the database. A transformer may make a value of none. */
function takesDefault(row: EntityRow, column: SqlColumn, statements: WriteStatements): boolean {
  const value = row.value(column);
  const { isInsert, isGenerated } = column.metadata;
  if (!isInsert || column.isDerived) return true;
  // An initializer such as `id = 0` is no key.
  if (isGenerated) return !value || (isIncrement(column) && Boolean(statements.ignoresGivenIncrement));
  if (value !== undefined) return false;
  return column.transformers.reduce<unknown>((outer, each) => each.to(outer), undefined) === undefined;
}

/** Gives a new row the values that TypeORM makes itself: its first version, its class's name and a UUID. */
export function fillOwnColumns(row: EntityRow, statements: WriteStatements): void {
  for (const column of tableColumnsOf(row.source)) {
    const { isVersion, isDiscriminator, generationStrategy } = column.metadata;
    if (isDiscriminator) row.assign(column, row.metadata.discriminatorValue);
    else if (isVersion && row.value(column) === undefined) row.assign(column, 1);
    else if (generationStrategy === 'uuid' && !statements.makesUuids && !row.value(column))
      row.assign(column, randomUUID());
  }
}

export function insertedValues(row: EntityRow, statements: WriteStatements): Assignments {
  const given = tableColumnsOf(row.source).filter((column) => !takesDefault(row, column, statements));
  return new Map(given.map((column) => [column, sqlOf(row, column)]));
}

function updatableColumns({ source }: EntityRow): SqlColumn[] {
  return tableColumnsOf(source).filter(
    ({ metadata, isDerived }) =>
      metadata.isUpdate && !metadata.isPrimary && !metadata.isDiscriminator && !isDerived,
  );
}

export function changedColumns(row: EntityRow): SqlColumn[] {
  return updatableColumns(row).filter((column) => row.isChanged(column));
}

/** What every change of a row sets: the next version, and the time. */
export function changeMarks(source: SqlSource, statements: WriteStatements): Map<SqlColumn, Sql> {
  const { versionColumn, updateDateColumn } = source.metadata;
  const marks = new Map<SqlColumn, Sql>();
  if (versionColumn) {
    const version = source.column(versionColumn);
    marks.set(version, raw(`${nameOf(source, version)} + 1`));
  }
  if (updateDateColumn) {
    const updated = source.column(updateDateColumn);
    marks.set(updated, raw(statements.now?.(updated) ?? 'CURRENT_TIMESTAMP'));
  }
  return marks;
}

export function nextVersionOf(row: EntityRow, column: SqlColumn): number {
  return Number(row.storedLink([column])?.[0] ?? 0) + 1;
}

function sumOf(row: EntityRow, own: SqlColumn, statements: WriteStatements): Sql | undefined {
  const amount = row.addedTo(own);
  const column = row.assignedAs(own) ?? own;
  // The row is locked, so the exact sum that the entity holds is as safe to write.
  if (amount === undefined || (column.stored.kind === 'decimal' && statements.hasFloatDecimals))
    return undefined;
  const name = nameOf(row.source, column);
  return sql`${raw(column.codec.operand?.(name) ?? name)} + ${column.bind(amount)}`;
}

export function updatedValues(row: EntityRow, statements: WriteStatements): Assignments {
  const assignments = changeMarks(row.source, statements);
  for (const column of updatableColumns(row)) {
    const isCountedUp = column.metadata.isVersion && row.value(column) === nextVersionOf(row, column);
    // Writing an assigned value that is no change keeps the rows of a bulk update alike.
    const isWritten = row.isChanged(column) || (row.assignedAs(column) && row.value(column) !== undefined);
    if (isWritten && !isCountedUp)
      assignments.set(column, sumOf(row, column, statements) ?? sqlOf(row, column));
  }
  return assignments;
}
