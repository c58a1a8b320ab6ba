import { FALSE, filters, keyText, TRUE, type Filter, type ReadQuery, type Row } from '@wormwood/core';
import { conditionOf, PackedFlags, PackingCompiler } from '../compiling/packed-flags';
import { selectList } from '../compiling/select-list';
import type { Dialect } from '../dialect-interface/dialect';
import type { SqlColumn } from '../mapping/sql-column';
import type { SqlSource } from '../mapping/sql-source';
import { assignedValue } from '../mapping/written-value';
import type { AnswerAll, Question } from '../reading/event-batches';
import { hydrator } from '../reading/hydrate';
import { idOf } from '../reading/merged-read';
import { raw } from '../sql/fragment';
import type { Send, Statement } from '../sql/statement';
import { ChangedByDelete } from './changed-by-delete';
import { selectedFrom, type RowSnapshot } from './row-snapshot';

/** A deleted row as a table of one row, so that the database judges it with its own operators and collations. */
class SnapshotTable {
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
      case 'compare':
        if (isRelated) return this.#changed.column(filter.column) ? unknowable : filter;
        return this.#add(filter.column as SqlColumn) ? filter : unknowable;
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
        const links = relation.parentColumns as SqlColumn[];
        if (!links.every((column) => this.#add(column))) return unknowable;
        // Related rows may have been deleted with this one, so finding none proves nothing.
        if (wanted) return found;
        if (relation.many) return TRUE;
        const wasLinked = links.map((column) => filters.not({ kind: 'null', column }));
        return filters.or(found, filters.and(...wasLinked, filters.not({ ...filter, filter: TRUE })));
      }
    }
  }

  /** Takes on the columns that the filters of another table, for the same row, need. */
  include(other: SnapshotTable): void {
    for (const [name, value] of other.#values) this.#values.set(name, value);
  }

  /** Selects 1 or 0 for each filter that `surely` gave. */
  statement(dialect: Dialect, conditions: readonly Filter[]): Statement {
    const compiler = new PackingCompiler(dialect);
    const { writer } = compiler;
    const { driver, table } = this.source;
    const alias = writer.alias();
    const names = [...this.#values.keys()].map((name) => driver.escape(name));
    const values = [...this.#values.values()].map((value) => writer.write(value));
    // The empty first half lends the values their columns' types and collations.
    const row = `SELECT ${names.join(', ')} FROM ${table} WHERE 1 = 0 UNION ALL SELECT ${values.join(', ')}`;
    const flags = selectList(conditions.map((condition) => compiler.flag(condition, alias)));
    return compiler.finish(names.length > 0 ? `SELECT ${flags} FROM (${row}) ${alias}` : `SELECT ${flags}`);
  }

  #add(column: SqlColumn): boolean {
    const { metadata, stored } = column;
    const selected = selectedFrom(this.snapshot, column);
    if (selected === undefined || metadata.isVirtualProperty || stored.kind === 'point') return false;
    try {
      this.#values.set(
        metadata.databaseName,
        selected === null ? raw('NULL') : assignedValue(column, column.decode(selected)),
      );
      return true;
    } catch {
      // A stored value that cannot be written back.
      return false;
    }
  }
}

interface SnapshotQuestion extends Question {
  readonly dialect: Dialect;
  readonly table: SnapshotTable;
}

/** Asks along with the event's other subscribers, as `EventBatches` does. */
type Ask = (
  questionOf: () => SnapshotQuestion,
  answerAll: AnswerAll<SnapshotQuestion, number[]>,
) => Promise<number[] | undefined> | undefined;

/** 1 or 0 for each condition of each question about one row. */
async function judgeAll(questions: readonly SnapshotQuestion[], send: Send): Promise<number[][]> {
  const [{ dialect, table }] = questions as [SnapshotQuestion];
  const whole = new SnapshotTable(table.source, table.snapshot);
  const flags = new PackedFlags();
  const tests = questions.map((question) => {
    whole.include(question.table);
    return question.conditions.map((condition) => flags.add(condition));
  });
  const [selected = []] = await send(whole.statement(dialect, flags.columns));
  return tests.map((own) => own.map((holds) => Number(holds(selected, 0))));
}

function questionAbout(dialect: Dialect, table: SnapshotTable, asked: readonly Filter[]): SnapshotQuestion {
  const conditions = asked.map((filter) => conditionOf(dialect, filter));
  return {
    subject: idOf(table.source) + keyText(table.snapshot),
    key: JSON.stringify(conditions.map(({ key }) => key)),
    conditions,
    groups: [],
    dialect,
    table,
  };
}

/** The row that `query` would have read, if it surely matched. It takes one statement, or none where no rule applies. */
export async function readDeletedRow(
  dialect: Dialect,
  query: ReadQuery,
  snapshot: RowSnapshot,
  send: Send,
  ask: Ask,
): Promise<Row | undefined> {
  const source = query.source as SqlSource;
  const table = new SnapshotTable(source, snapshot);
  const conditions = [query.filter, ...query.flags].map((filter) => table.surely(filter));
  const [matches, ...flags] = conditions.every(({ kind }) => kind === 'constant')
    ? conditions.map((condition) => Number(condition === TRUE))
    : ((await ask(() => questionAbout(dialect, table, conditions), judgeAll)) ??
      (await send(table.statement(dialect, conditions)))[0] ??
      []);
  if (Number(matches) !== 1) return undefined;

  const { discriminatorColumn } = source.metadata;
  const valueOf = (column: SqlColumn): unknown => selectedFrom(snapshot, column) ?? null;
  return hydrator(query)([
    ...(query.columns as SqlColumn[]).map(valueOf),
    ...flags,
    discriminatorColumn && valueOf(source.column(discriminatorColumn)),
  ]);
}
