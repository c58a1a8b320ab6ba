import type { Tuple } from '@wormwood/core';
import type { SqlColumn } from '../../mapping/sql-column';
import type { Junction, SqlRelation, SqlSource } from '../../mapping/sql-source';
import { assignedValue } from '../../mapping/written-value';
import { storedText, type EntityRow } from './entity-row';
import type { RowReader } from './row-reader';
import type { TableWriter } from './table-writer';

/** A row, and one that a relation of it leads to. */
export interface Pair {
  readonly parent: EntityRow;
  readonly target: EntityRow;
}

function tableOf({ junction, parent }: SqlRelation): { source: SqlSource; columns: SqlColumn[] } {
  const { metadata, parentColumns, targetColumns } = junction as Junction;
  return { source: parent.sources.of(metadata), columns: [...parentColumns, ...targetColumns] };
}

function tupleOf(relation: SqlRelation, { parent, target }: Pair): Tuple {
  return [...parent.values(relation.parentColumns), ...target.values(relation.targetColumns)];
}

function tuplesOf(relation: SqlRelation, pairs: readonly Pair[]): Tuple[] {
  const { columns } = tableOf(relation);
  const tuples = pairs.map((pair) => tupleOf(relation, pair));
  return [...new Map(tuples.map((tuple) => [storedText(columns, tuple), tuple])).values()];
}

/** Writes the rows of many-to-many relations. */
export class Junctions {
  constructor(
    private readonly reader: RowReader,
    private readonly writer: TableWriter,
  ) {}

  /** A link that exists is left as it is, with whatever else its row holds. */
  async link(relation: SqlRelation, pairs: readonly Pair[]): Promise<void> {
    const { source, columns } = tableOf(relation);
    const tuples = tuplesOf(relation, pairs);
    const existing = await this.reader.matching(source, columns, tuples, { isBookkeeping: true });
    const rows = tuples
      .filter((_, index) => existing[index]?.length === 0)
      .map((tuple) => new Map(columns.map((column, index) => [column, assignedValue(column, tuple[index])])));
    await this.writer.insert(source, rows);
  }

  /** The pairs that are linked. */
  async existing<Candidate extends Pair>(
    relation: SqlRelation,
    pairs: readonly Candidate[],
  ): Promise<Candidate[]> {
    const { source, columns } = tableOf(relation);
    const linkable = pairs.filter(({ target }) => target.link(relation.targetColumns));
    const tuples = linkable.map((pair) => tupleOf(relation, pair));
    const found = await this.reader.matching(source, columns, tuples, { isBookkeeping: true });
    return linkable.filter((_, index) => found[index]?.length);
  }

  async unlink(relation: SqlRelation, pairs: readonly Pair[]): Promise<void> {
    const { source, columns } = tableOf(relation);
    await this.writer.delete(source, columns, tuplesOf(relation, pairs));
  }

  /** Removes every link of rows that are about to be deleted. */
  async unlinkAll(source: SqlSource, rows: readonly EntityRow[]): Promise<void> {
    for (const relation of source.relations.values()) {
      if (!relation.junction) continue;
      const links = rows.flatMap((row) =>
        row.link(relation.parentColumns) ? [row.values(relation.parentColumns)] : [],
      );
      await this.writer.delete(tableOf(relation).source, relation.junction.parentColumns, links);
    }
  }
}
