import type { FormulaSupport } from '../../mapping/formula-support';
import type { StoredKind } from '../../mapping/stored-type';
import { raw, sql, type Sql } from '../../sql/fragment';

// A CASE or a parameter has no affinity, and 5.00 is stored as an integer, which `/` would divide as one.
const AFFINITIES: Partial<Record<StoredKind, string>> = {
  integer: 'INTEGER',
  bigint: 'INTEGER',
  float: 'REAL',
  decimal: 'REAL',
};

const withAffinity: NonNullable<FormulaSupport['input']> = (value, { kind, array }) => {
  const type = array ? undefined : AFFINITIES[kind];
  return type ? sql`CAST(${value} AS ${raw(type)})` : value;
};

// As a float, 2.675 is a little less than it should be, and would be rounded down.
function rounded(value: Sql, scale = 0): Sql {
  return sql`round(${value} * 1.0000000000000004, ${raw(String(scale))})`;
}

export const sqliteFormulas: FormulaSupport = {
  types: {
    boolean: 'boolean',
    integer: 'integer',
    bigint: 'bigint',
    float: 'real',
    decimal: 'decimal',
    text: 'text',
    instant: 'datetime',
    naive: 'datetime',
    date: 'date',
    time: 'time',
  },
  parameter: withAffinity,
  input: withAffinity,
  inEmptyList: (isNegated) => `${isNegated ? 'NOT IN' : 'IN'} ()`,
  result(value, { kind, scale }) {
    switch (kind) {
      case 'boolean':
        return sql`(${value} <> 0)`;
      case 'integer':
        return sql`CAST(${rounded(value)} AS INTEGER)`;
      case 'bigint':
        return sql`CAST(CASE typeof(${value}) WHEN 'real' THEN round(${value}) ELSE ${value} END AS INTEGER)`;
      case 'float':
        return sql`CAST(${value} AS REAL)`;
      case 'decimal':
        return rounded(value, scale);
      case 'instant':
      case 'naive':
        return sql`strftime('%Y-%m-%d %H:%M:%f', ${value})`;
      case 'date':
        return sql`date(${value})`;
      case 'time':
        return sql`rtrim(rtrim(strftime('%H:%M:%f', ${value}), '0'), '.')`;
      default:
        return sql`CAST(${value} AS TEXT)`;
    }
  },
};
