import { keyText, TRUE, type Filter, type ReadQuery, type Row } from '@wormwood/core';
import { conditionOf, PackedFlags } from '../compiling/packed-flags';
import type { Dialect } from '../dialect-interface/dialect';
import { ComputedColumn } from '../mapping/computed-column';
import type { SqlColumn } from '../mapping/sql-column';
import type { SqlSource } from '../mapping/sql-source';
import type { AnswerAll, Question } from '../reading/event-batches';
import { hydrator } from '../reading/hydrate';
import { idOf } from '../reading/merged-read';
import type { Send } from '../sql/statement';
import { selectedFrom, type RowSnapshot } from './row-snapshot';
import { SnapshotTable } from './snapshot-table';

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

/** The value of each computed column that can still be worked out. */
async function computedValues(
  dialect: Dialect,
  query: ReadQuery,
  snapshot: RowSnapshot,
  send: Send,
): Promise<Map<SqlColumn, unknown>> {
  const table = new SnapshotTable(query.source as SqlSource, snapshot);
  const known = query.columns.flatMap((column) => {
    const over = column instanceof ComputedColumn && table.computed(column);
    return over ? { column, over } : [];
  });
  if (known.length === 0) return new Map();
  const [values = []] = await send(
    table.select(
      dialect,
      known.map(({ over }) => over),
    ),
  );
  return new Map(known.map(({ column }, index) => [column, values[index]]));
}

/** The row that `query` would have read, if it surely matched. Its conditions take a statement, and so do its computed columns. */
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
  const computed = await computedValues(dialect, query, snapshot, send);
  const valueOf = (column: SqlColumn): unknown =>
    computed.get(column) ?? selectedFrom(snapshot, column) ?? null;
  return hydrator(query)([
    ...(query.columns as SqlColumn[]).map(valueOf),
    ...flags,
    discriminatorColumn && valueOf(source.column(discriminatorColumn)),
  ]);
}
