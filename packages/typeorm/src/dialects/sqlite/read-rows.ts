import type { RowMeter } from '../../sql/statement';

/** A statement of better-sqlite3 that gives rows as arrays. */
export interface RawStatement {
  all(parameters: readonly unknown[]): unknown[][];
  iterate(parameters: readonly unknown[]): Iterable<unknown[]>;
  columns(): { readonly type: string | null }[];
}

export type RowReader = (parameters: readonly unknown[], meter?: RowMeter) => unknown[][];

const SHORT_TYPE = /int|real|floa|doub|num|dec|bool|date|time|\(\d{1,3}\)/i;

/** To take rows one by one is slower, so that is kept for statements whose columns may hold long values. */
export function rowReaderOf(statement: RawStatement): RowReader {
  const isShort = statement.columns().every(({ type }) => type !== null && SHORT_TYPE.test(type));
  return (parameters, meter) => {
    if (isShort || !meter) return statement.all(parameters);
    const rows: unknown[][] = [];
    for (const row of statement.iterate(parameters)) {
      rows.push(row);
      if (!meter.admit(rows)) break;
    }
    return rows;
  };
}
