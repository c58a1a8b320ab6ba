import { keyText, remember, WormwoodError, type Execution, type Tuple } from '@wormwood/core';
import { Compiler } from '../../compiling/compiler';
import { nameOf, type SendSql, type WriteStatements } from '../../dialect-interface/write-statements';
import type { SqlColumn } from '../../mapping/sql-column';
import type { SqlSource } from '../../mapping/sql-source';
import type { Database } from '../../running/database';
import { anyOf, joinSql, raw, sql, Sql } from '../../sql/fragment';

/** What to set each column to. */
export type Assignments = ReadonlyMap<SqlColumn, Sql>;

export interface RowChange {
  readonly key: Tuple;
  readonly assignments: Assignments;
}

const MAX_ROWS_A_STATEMENT = 500;
// SQLite takes 32,766, and the other databases that state no limit twice as many.
const MAX_PARAMETERS = 30_000;

function parameterCount(part: unknown): number {
  return part instanceof Sql ? part.values.reduce<number>((sum, each) => sum + parameterCount(each), 0) : 1;
}

/** The condition that `columns` equal one of the tuples. */
function among(source: SqlSource, columns: readonly SqlColumn[], tuples: readonly Tuple[]): Sql {
  const operands = columns.map((column) => {
    const name = nameOf(source, column);
    return raw(column.codec.operand?.(name) ?? name);
  });
  const [only, ...others] = columns as [SqlColumn, ...SqlColumn[]];
  if (others.length === 0 && tuples.length > 1) {
    const values = tuples.map(([value]) => only.toStored(value));
    return only.codec.among(operands[0] as Sql, values);
  }
  const equals = (tuple: Tuple): Sql[] =>
    columns.map((column, index) =>
      column.codec.hasEitherCase
        ? column.codec.among(operands[index] as Sql, [column.toStored(tuple[index])])
        : sql`${operands[index]} = ${column.bind(tuple[index])}`,
    );
  return anyOf(tuples.map((tuple) => joinSql(equals(tuple), ' AND ')));
}

/** One value where all the rows agree, and otherwise a CASE over their keys. */
function valueFor(source: SqlSource, column: SqlColumn, changes: readonly RowChange[]): Sql {
  const cases = new Map<string, { value: Sql; keys: Tuple[] }>();
  for (const { key, assignments } of changes) {
    const value = assignments.get(column);
    if (value) remember(cases, keyText(value), () => ({ value, keys: [] })).keys.push(key);
  }
  const [first] = cases.values();
  if (first?.keys.length === changes.length) return first.value;
  const branches = [...cases.values()].map(
    ({ value, keys }) => sql`WHEN ${among(source, source.keys, keys)} THEN ${value}`,
  );
  return sql`CASE ${joinSql(branches, ' ')} ELSE ${raw(nameOf(source, column))} END`;
}

function columnsOf(rows: readonly Assignments[]): SqlColumn[] {
  return [...new Set(rows.flatMap((assignments) => [...assignments.keys()]))];
}

/** A trigger or a row-level security policy can make a statement skip a row without an error. */
export function notWritten({ metadata }: SqlSource): WormwoodError {
  return new WormwoodError('CONFLICT', `The database did not apply the change to every ${metadata.name}`, {
    fields: [],
  });
}

/** Writes many rows of a table in each statement, and checks that every one of them was written. */
export class TableWriter {
  readonly statements: WriteStatements;

  constructor(
    private readonly database: Database,
    private readonly execution: Execution,
  ) {
    this.statements = database.dialect.writes.statements;
  }

  readonly send: SendSql = (statement) => {
    const compiler = new Compiler(this.database.dialect);
    const finished = compiler.finish(compiler.writer.write(statement));
    return this.database.runner.run(
      { ...finished, isOneOff: finished.parameters.length > 50 },
      this.execution,
    );
  };

  integer(value: number): Sql {
    return this.database.dialect.integer(value);
  }

  /** Gives each row's `returning`, as its codec selects it. */
  async insert(
    source: SqlSource,
    rows: readonly Assignments[],
    returning: readonly SqlColumn[] = [],
  ): Promise<unknown[][]> {
    this.#charge(rows);
    const made: unknown[][] = [];
    const weigh = (row: Assignments): number => parameterCount(joinSql([...row.values()], ''));
    for (const chunk of this.#chunks(rows, weigh)) {
      const columns = columnsOf(chunk);
      const values = chunk.map((row) => columns.map((column) => row.get(column)));
      const inserted = await this.statements.insert({ source, columns, rows: values, returning }, this.send);
      if (inserted.length !== chunk.length) throw notWritten(source);
      made.push(...inserted);
    }
    return made;
  }

  /** The keys must be those of different rows. */
  async update(source: SqlSource, changes: readonly RowChange[]): Promise<void> {
    this.#charge(changes);
    for (const chunk of this.#chunks(changes, () => source.keys.length)) await this.#update(source, chunk);
  }

  /** Deletes the rows whose `columns` equal a tuple, and gives their number. */
  async delete(source: SqlSource, columns: readonly SqlColumn[], tuples: readonly Tuple[]): Promise<number> {
    // Not by what the statement finds, which may be links to hidden rows.
    this.#charge(tuples);
    let count = 0;
    for (const chunk of this.#chunks(tuples, () => columns.length)) {
      const statement = sql`DELETE FROM ${raw(source.table)} WHERE ${among(source, columns, chunk)}`;
      count += await this.statements.change(statement, this.send);
    }
    return count;
  }

  #charge(rows: readonly unknown[]): void {
    this.execution.budget.spend('maxWrittenRows', rows.length);
  }

  get #maxParameters(): number {
    return this.database.dialect.maxParameters ?? MAX_PARAMETERS;
  }

  async #update(source: SqlSource, changes: readonly RowChange[]): Promise<void> {
    const assignments = columnsOf(changes.map((change) => change.assignments)).map(
      (column) => sql`${raw(nameOf(source, column))} = ${valueFor(source, column, changes)}`,
    );
    const keys = changes.map(({ key }) => key);
    const statement = sql`UPDATE ${raw(source.table)} SET ${joinSql(assignments, ', ')} WHERE ${among(source, source.keys, keys)}`;
    // How many values it binds depends on how alike the rows' values are.
    if (parameterCount(statement) > this.#maxParameters && changes.length > 1) {
      const half = changes.length >> 1;
      await this.#update(source, changes.slice(0, half));
      return this.#update(source, changes.slice(half));
    }
    if ((await this.statements.change(statement, this.send)) !== changes.length) throw notWritten(source);
  }

  #chunks<T>(items: readonly T[], parametersOf: (item: T) => number): T[][] {
    const chunks: T[][] = [];
    let parameters = Infinity;
    for (const item of items) {
      const needed = parametersOf(item);
      if (parameters + needed > this.#maxParameters || chunks.at(-1)?.length === MAX_ROWS_A_STATEMENT) {
        chunks.push([]);
        parameters = 0;
      }
      chunks.at(-1)?.push(item);
      parameters += needed;
    }
    return chunks;
  }
}
