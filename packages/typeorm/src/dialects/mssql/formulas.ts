import type { FormulaSupport } from '../../mapping/formula-support';
import type { StoredType } from '../../mapping/stored-type';
import { raw, sql, type Sql } from '../../sql/fragment';

function cast(value: Sql, type: string): Sql {
  return sql`CAST(${value} AS ${raw(type)})`;
}

function typeOf({ kind, name }: StoredType): string {
  return kind === 'text' || kind === 'enum' ? 'nvarchar(max)' : name;
}

export const mssqlFormulas: FormulaSupport = {
  types: {
    boolean: 'bit',
    integer: 'int',
    bigint: 'bigint',
    float: 'float',
    decimal: 'decimal',
    text: 'nvarchar',
    instant: 'datetime2',
    naive: 'datetime2',
    date: 'date',
    time: 'time',
  },
  // A decimal is bound with the digits that it has, and text at one length.
  parameter: (value, stored) =>
    stored.kind === 'decimal' || stored.kind === 'text' ? value : cast(value, stored.name),
  // Text can be compared with every other type.
  inEmptyList: (isNegated) => `${isNegated ? 'NOT IN' : 'IN'} (SELECT CAST(NULL AS nvarchar) WHERE 1 = 0)`,
  result(value, stored) {
    switch (stored.kind) {
      case 'boolean':
        // A condition is no value here.
        return cast(sql`CASE WHEN ${value} THEN 1 WHEN NOT ${value} THEN 0 END`, 'bit');
      case 'integer':
      case 'bigint':
        // A cast to a whole number cuts, and one to a decimal rounds.
        return cast(cast(value, 'decimal(38, 0)'), 'bigint');
      case 'decimal':
        return cast(value, `decimal(38, ${stored.scale})`);
      default:
        return cast(value, typeOf(stored));
    }
  },
};
