import type { ComparisonName } from '@wormwood/cql';
import type { Dialect, SqlPrimitives } from '../dialects/dialect';
import type { SqlColumn } from '../metadata/sql-column';
import { joinSql, raw, sql, type Sql } from '../sql/fragment';

export const COMPARISON_SYMBOLS: Record<ComparisonName, Sql> = {
  _eq: raw('='),
  _gt: raw('>'),
  _gte: raw('>='),
  _lt: raw('<'),
  _lte: raw('<='),
};

const UNORDERED = new Set(['boolean', 'enum', 'binary', 'other']);
const INCOMPARABLE = new Set(['json', 'point']);
// These read the stored text, which a transformer may have made unrecognizable.
const READS_TEXT = /^_(i?like|i?regex|fulltext|similar)/;

// Beyond this, a range for each time would be slow to plan, and use up the statement's parameters.
const MAX_SPANS = 16;

function anyOf(conditions: readonly Sql[]): Sql {
  if (conditions.length <= 16) return sql`(${joinSql(conditions, ' OR ')})`;
  const half = conditions.length >> 1;
  return sql`(${anyOf(conditions.slice(0, half))} OR ${anyOf(conditions.slice(half))})`;
}

// A time is shown to the millisecond, so each operand stands for that whole millisecond. An index still serves.
function spanComparisons(column: SqlColumn, span: (value: unknown) => readonly [Sql, Sql]): SqlPrimitives {
  const { codec } = column;
  const spanOf = (value: unknown): readonly [Sql, Sql] => span(column.toStored(value));
  const within = (subject: Sql, value: unknown): Sql => {
    const [start, next] = spanOf(value);
    return sql`(${subject} >= ${start} AND ${subject} < ${next})`;
  };
  const among = (subject: Sql, values: readonly unknown[]): Sql => {
    if (!codec.truncated || values.length <= MAX_SPANS)
      return anyOf(values.map((value) => within(subject, value)));
    const times = values.map((value) => column.toStored(value) as Date | string);
    const [start] = span(times.reduce((first, time) => (time < first ? time : first)));
    const [, next] = span(times.reduce((last, time) => (time > last ? time : last)));
    return sql`${subject} >= ${start} AND ${subject} < ${next} AND ${codec.among(codec.truncated(subject), times)}`;
  };
  return {
    _eq: { condition: within },
    _in: { condition: among },
    _gte: { condition: (subject, value) => sql`${subject} >= ${spanOf(value)[0]}` },
    _gt: { condition: (subject, value) => sql`${subject} >= ${spanOf(value)[1]}` },
    _lt: { condition: (subject, value) => sql`${subject} < ${spanOf(value)[0]}` },
    _lte: { condition: (subject, value) => sql`${subject} < ${spanOf(value)[1]}` },
  };
}

function comparisons(column: SqlColumn): SqlPrimitives {
  const { codec, stored } = column;
  const { span } = codec;
  const usual = INCOMPARABLE.has(stored.kind) ? 'nothing' : UNORDERED.has(stored.kind) ? 'equality' : 'order';
  const { compares = usual } = codec;
  if (stored.array || compares === 'nothing') return {};
  if (span) return spanComparisons(column, span);

  const names =
    compares === 'equality' ? ['_eq' as const] : (Object.keys(COMPARISON_SYMBOLS) as ComparisonName[]);
  const compare = (name: ComparisonName) => (subject: Sql, value: unknown) =>
    sql`${subject} ${COMPARISON_SYMBOLS[name]} ${column.bind(value)}`;
  return {
    ...Object.fromEntries(names.map((name) => [name, { condition: compare(name) }])),
    _in: {
      condition: (subject, values) =>
        codec.among(
          subject,
          values.map((value) => column.toStored(value)),
        ),
    },
  };
}

/** The primitive operators of a column: comparisons through its codec, and what its dialect adds. */
export function columnOperators(column: SqlColumn, dialect: Dialect): SqlPrimitives {
  if (column.stored.packsList) return {};
  const added = Object.entries(dialect.operators(column));
  const sound = column.transformers.length > 0 ? added.filter(([name]) => !READS_TEXT.test(name)) : added;
  return { ...comparisons(column), ...Object.fromEntries(sound) };
}
