import { isDate, isExactTime } from '@wormwood/core';
import type { ComparisonName } from '@wormwood/planner';
import type { Dialect, OperatorTarget, SqlOperator, SqlPrimitives } from '../dialect-interface/dialect';
import { refuseMismatch } from '../mapping/mismatch';
import type { SqlColumn } from '../mapping/sql-column';
import { COMPARISON_SYMBOLS } from '../sql/comparison-symbols';
import { raw, sql, anyOf, type Sql } from '../sql/fragment';

const UNORDERED = new Set(['boolean', 'enum', 'binary', 'other']);
const INCOMPARABLE = new Set(['json', 'point']);
// These read the stored text, which a transformer may have made unrecognizable.
const READS_TEXT = /^_(i?like|i?regex|fulltext|similar)/;

// Beyond this, a range for each time would be slow to plan, and use up the statement's parameters.
const MAX_SPANS = 16;

// A key, or an infinite time, stands for itself.
function isExact({ stored }: SqlColumn, time: unknown): boolean {
  if (typeof time === 'number') return true;
  if (!stored.identifies) return false;
  if (isDate(time)) return isExactTime(time);
  // Text is shown with six digits, so it stands for several keys where the column has more.
  return stored.kind === 'naive' && ((stored.precision ?? 0) <= 6 || /\.\d{7}/.test(String(time)));
}

// Any other time is shown to the millisecond, so an operand stands for that whole millisecond. An index still serves.
function spanComparisons(column: SqlColumn, span: (value: unknown) => readonly [Sql, Sql]): SqlPrimitives {
  const { codec } = column;
  const shown = (time: unknown): unknown => (isDate(time) ? new Date(time.getTime()) : time);
  const equal = (subject: Sql, time: unknown): Sql => {
    if (isExact(column, time)) return codec.among(subject, [time]);
    const [start, next] = span(shown(time));
    return sql`(${subject} >= ${start} AND ${subject} < ${next})`;
  };
  const amongSpans = (subject: Sql, given: readonly unknown[]): Sql => {
    if (codec.amongSpans) return codec.amongSpans(subject, given.map(shown));
    if (!codec.truncated || given.length <= MAX_SPANS)
      return anyOf(given.map((time) => equal(subject, time)));
    const times = given.map(shown) as (Date | string)[];
    const [start] = span(times.reduce((first, time) => (time < first ? time : first)));
    const [, next] = span(times.reduce((last, time) => (time > last ? time : last)));
    return sql`${subject} >= ${start} AND ${subject} < ${next} AND ${codec.among(codec.truncated(subject), times)}`;
  };
  const among = (subject: Sql, values: readonly unknown[]): Sql => {
    const times = values.map((value) => column.toStored(value));
    const exact = times.filter((time) => isExact(column, time));
    const spans = times.filter((time) => !isExact(column, time));
    if (exact.length === 0) return amongSpans(subject, spans);
    return anyOf([codec.among(subject, exact), ...(spans.length > 0 ? [amongSpans(subject, spans)] : [])]);
  };
  const beyond = (name: ComparisonName, symbol: '>=' | '<', end: 0 | 1): SqlPrimitives['_eq'] => ({
    condition(subject, value) {
      const time = column.toStored(value);
      return typeof time === 'number'
        ? sql`${subject} ${COMPARISON_SYMBOLS[name]} ${codec.bind(time)}`
        : sql`${subject} ${raw(symbol)} ${span(shown(time))[end]}`;
    },
  });
  return {
    _eq: { condition: (subject, value) => equal(subject, column.toStored(value)) },
    _in: { condition: among },
    _gte: beyond('_gte', '>=', 0),
    _gt: beyond('_gt', '>=', 1),
    _lt: beyond('_lt', '<', 0),
    _lte: beyond('_lte', '<', 1),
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
  const compare = (name: ComparisonName) => (subject: Sql, value: unknown) => {
    if (codec.hasEitherCase && name === '_eq') return codec.among(subject, [column.toStored(value)]);
    const spelt = codec.hasEitherCase ? sql`LOWER(${subject})` : subject;
    return sql`${spelt} ${COMPARISON_SYMBOLS[name]} ${column.bind(value)}`;
  };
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
  const { stored, codec } = column;
  // A String over a UUID or a number keeps the operators of text.
  const isText = stored.declaredKind === 'text' && stored.kind !== 'text' && !stored.array;
  const target: OperatorTarget = isText
    ? { stored: { ...stored, kind: 'text' }, codec, toStored: String }
    : column;
  const added = Object.entries(dialect.operators(target));
  const sound = column.transformers.length > 0 ? added.filter(([name]) => !READS_TEXT.test(name)) : added;
  const operators = Object.entries({ ...comparisons(column), ...Object.fromEntries(sound) });
  // Refused while the filter is parsed, a rule denies. After a migration, these copies are renewed in place.
  return Object.fromEntries(
    operators.map(([name, operator]) => [
      name,
      { ...operator, check: column.isMismatched ? refuseMismatch : (operator as SqlOperator).check },
    ]),
  );
}
