import type { FormulaSupport } from '../../mapping/formula-support';
import { raw, sql } from '../../sql/fragment';
import { occurrencesIn } from './full-text';
import { metresTo } from './points';
import type { MysqlServer } from './server';

export function mysqlFormulas(server: MysqlServer): FormulaSupport {
  return {
    types: {
      boolean: 'boolean',
      integer: 'int',
      bigint: 'bigint',
      float: 'double',
      decimal: 'decimal',
      text: 'text',
      instant: 'datetime',
      naive: 'datetime',
      date: 'date',
      time: 'time',
    },
    // A whole number reaches the server as a double or as text.
    parameter(value, { kind }) {
      if (kind === 'float') return sql`(${value} + 0e0)`;
      return kind === 'integer' || kind === 'boolean' ? sql`CAST(${value} AS SIGNED)` : value;
    },
    result(value, { kind, scale }) {
      switch (kind) {
        case 'boolean':
          return sql`(${value} <> 0)`;
        case 'integer':
        case 'bigint':
          // A double alone would be rounded to the nearest even number.
          return sql`CAST(CAST(${value} AS DECIMAL(65, 0)) AS SIGNED)`;
        case 'float':
          return sql`(${value} + 0e0)`;
        case 'decimal':
          return sql`CAST(${value} AS DECIMAL(65, ${raw(String(scale))}))`;
        case 'instant':
        case 'naive':
          return sql`CAST(${value} AS DATETIME(6))`;
        case 'date':
          return sql`CAST(${value} AS DATE)`;
        case 'time':
          return sql`CAST(${value} AS TIME(6))`;
        case 'enum':
          // Literals alone have the connection's collation, which cannot be compared with the enum's members.
          return sql`CONVERT(${value} USING utf8mb4)`;
        default:
          // Unlike a cast, this keeps the collation of its columns.
          return sql`CONCAT(${value})`;
      }
    },
    inEmptyList: (isNegated) => `${isNegated ? 'NOT IN' : 'IN'} (SELECT NULL FROM DUAL WHERE 1 = 0)`,
    distance: (point, stored, from) => sql`(${metresTo(point, from, stored, server)})`,
    occurrences: (text, query) => occurrencesIn(text, query, server),
  };
}
