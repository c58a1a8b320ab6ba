import type { KeyTable } from '../../dialect-interface/dialect';
import { raw, sql, type Sql } from '../../sql/fragment';
import type { StatementWriter } from '../../sql/statement';
import { json } from './parameters';

// A statement may have 2,100 parameters, so a list travels as one JSON text, which OPENJSON reads.

export interface ValueList {
  /** The type that OPENJSON gives each item. */
  readonly type: string;
  readonly items: readonly unknown[];
  /** Makes an item fit to compare with the column, where its type is not enough. */
  convert?(ref: string): string;
}

export function among(operand: Sql, { type, items, convert }: ValueList): Sql {
  const item = raw(convert?.('cql_list.v') ?? 'cql_list.v');
  return sql`${operand} IN (SELECT ${item} FROM OPENJSON(${json(items)}) WITH (v ${raw(type)} '$') cql_list)`;
}

/** Whether `operand` is in one of the ranges, each without its end. Unknown for NULL, as IN is. */
export function amongRanges(operand: Sql, type: string, ranges: readonly (readonly string[])[]): Sql {
  const table = sql`OPENJSON(${json(ranges)}) WITH (low ${raw(type)} '$[0]', high ${raw(type)} '$[1]') cql_list`;
  return sql`EXISTS (SELECT 1 FROM ${table} WHERE ${operand} >= cql_list.low AND ${operand} < cql_list.high) OR (${operand} IS NULL AND NULL = 1)`;
}

export function keyTable(columns: readonly ValueList[], writer: StatementWriter): KeyTable {
  const alias = writer.alias();
  const rows = (columns[0]?.items ?? []).map((_, row) => [row, ...columns.map(({ items }) => items[row])]);
  const declared = columns.map(({ type }, index) => `v${index} ${type} '$[${index + 1}]'`);
  return {
    from: `OPENJSON(${writer.write(json(rows))}) WITH (n int '$[0]', ${declared.join(', ')}) ${alias}`,
    ordinal: `${alias}.n`,
    refs: columns.map(({ convert }, index) => convert?.(`${alias}.v${index}`) ?? `${alias}.v${index}`),
  };
}
