import type { Tuple } from '@wormwood/core';
import type { SqlColumn } from '../../../mapping/sql-column';
import type { SqlRelation } from '../../../mapping/sql-source';
import type { ColumnMetadata } from '../../../mapping/stored-type';
import { assignedValue } from '../../../mapping/written-value';
import type { EntityRow } from '../entity-row';
import type { TableWriter } from '../table-writer';

/** A row, with the rows from its root down to itself. */
export interface Branch {
  readonly row: EntityRow;
  readonly path: readonly EntityRow[];
}

/** Where a tree notes each row's ancestors. */
export interface AncestorRecords {
  write(branches: readonly Branch[]): Promise<void>;
  /** Drops what is noted of these rows outside their own table. */
  erase?(rows: readonly EntityRow[]): Promise<void>;
}

export function closureTable({ parent: source }: SqlRelation, writer: TableWriter): AncestorRecords {
  const { closureJunctionTable } = source.metadata;
  const closure = source.sources.of(closureJunctionTable);
  const [ancestor, descendant] = [
    closureJunctionTable.ancestorColumns,
    closureJunctionTable.descendantColumns,
  ].map((columns) => columns.map((column) => closure.column(column))) as [SqlColumn[], SqlColumn[]];
  const keysOf = (rows: readonly EntityRow[]): Tuple[] => rows.map(({ key }) => key);
  const pairOf = (above: EntityRow, row: EntityRow): Map<SqlColumn, ReturnType<typeof assignedValue>> => {
    const values = [...above.key, ...row.key];
    return new Map(
      [...ancestor, ...descendant].map((column, index) => [column, assignedValue(column, values[index])]),
    );
  };
  return {
    async write(branches) {
      await writer.delete(closure, descendant, keysOf(branches.map(({ row }) => row)));
      await writer.insert(
        closure,
        branches.flatMap(({ row, path }) => path.map((above) => pairOf(above, row))),
      );
    },
    async erase(rows) {
      await writer.delete(closure, descendant, keysOf(rows));
      await writer.delete(closure, ancestor, keysOf(rows));
    },
  };
}

export function materializedPath(
  { parent: source, targetColumns }: SqlRelation,
  writer: TableWriter,
): AncestorRecords {
  const column = source.column(source.metadata.materializedPathColumn as ColumnMetadata);
  const textOf = (path: readonly EntityRow[]): string =>
    path.map((row) => `${row.values(targetColumns).join('_')}.`).join('');
  return {
    write: (branches) =>
      writer.update(
        source,
        branches.map(({ row, path }) => ({
          key: row.key,
          assignments: new Map([[column, assignedValue(column, textOf(path))]]),
        })),
      ),
  };
}
