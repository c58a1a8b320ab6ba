import {
  remember,
  type AggregateQuery,
  type Class,
  type Column,
  type DataAdapter,
  type Execution,
  type Operator,
  type OrderKey,
  type ReadQuery,
  type Row,
  type Source,
  type Total,
} from '@wormwood/core';
import { AS_GIVEN, shareHandle } from '@wormwood/planner';
import { formulaColumnOf } from './computed-column';
import { evaluatorOf, predicateOf, readerOf } from './evaluate';
import { measurerOf } from './measures';
import { setOwn, TotalColumn } from './memory-column';
import { MEMORY, type MemorySource } from './memory-source';
import { memoryOperators } from './operators';
import { Snapshot } from './snapshot';
import { Sorter, type Tokens } from './sorter';

/** A copy of a row that holds only the columns asked for, so that no method can read one that a rule hides. */
function copyOf(
  source: MemorySource,
  row: object,
  columns: readonly Column[],
  values: readonly unknown[],
): object {
  const prototype: unknown =
    row instanceof source.target ? Object.getPrototypeOf(row) : source.target.prototype;
  const entity = Object.create(prototype as object) as object;
  for (const [property, value] of Object.entries(row)) {
    if (!source.columns.has(property) && !source.relations.has(property)) setOwn(entity, property, value);
  }
  for (const [index, column] of columns.entries()) {
    if (values[index] === null && source.keys.includes(column))
      throw new TypeError(
        `A row of ${source.target.name} has no ${column.property}: name its \`key\` in memory()`,
      );
    column.write(entity, values[index]);
  }
  if (!source.rows) shareHandle(entity, row);
  return entity;
}

/** Reads objects in memory, with the meaning that SQL gives a query. */
export class MemoryAdapter implements DataAdapter {
  readonly name = MEMORY;
  readonly countsDistinct = true;
  readonly formulaColumn = formulaColumnOf;
  readonly #operators = new WeakMap<Column, Record<string, Operator>>();

  constructor(private readonly sources: ReadonlyMap<Class, MemorySource>) {}

  describe(target: Class): MemorySource | undefined {
    return this.sources.get(target);
  }

  operators(column: Column): Record<string, Operator> {
    return remember(this.#operators, column, () => memoryOperators(column));
  }

  totalColumn(total: Total): Column {
    return new TotalColumn(total);
  }

  nativeOrder(source: Source, value: unknown): readonly OrderKey[] | undefined {
    return !(source as MemorySource).rows && Array.isArray(value) ? AS_GIVEN : undefined;
  }

  async read(query: ReadQuery, execution: Execution): Promise<Row[][]> {
    const { source, columns, offset, limit = Infinity } = query;
    const snapshot = new Snapshot(execution);
    const matches = predicateOf(query.filter, snapshot);
    const flags = query.flags.map((flag) => predicateOf(flag, snapshot));
    const readers = columns.map((column) => readerOf(column, snapshot));
    const sorter = new Sorter(query.order, snapshot);
    const [isAfter, isBefore] = [sorter.beyond(query.after, 'after'), sorter.beyond(query.before, 'before')];
    const groups = snapshot.groups(source, query.scope);
    await snapshot.ready();

    let room = query.ceiling;
    return groups().map((rows) => {
      const found: { row: object; tokens: Tokens }[] = [];
      for (const [position, row] of rows.entries()) {
        const tokens = matches(row) && sorter.tokensOf(row, position);
        if (tokens && isAfter(tokens) && isBefore(tokens)) found.push({ row, tokens });
      }
      found.sort((left, right) => sorter.compare(left.tokens, right.tokens));
      const page = found.slice(offset, offset + Math.min(limit, room));
      room -= page.length;
      return page.map(({ row, tokens }): Row => {
        const values = readers.map((read) => read(row));
        const entity = copyOf(source, row, columns, values);
        return { entity, values, tokens, flags: flags.map((flag) => flag(row) === true) };
      });
    });
  }

  async aggregate(query: AggregateQuery, execution: Execution): Promise<unknown[][]> {
    const snapshot = new Snapshot(execution);
    const matches = predicateOf(query.filter, snapshot);
    const measures = query.measures.map((measure) =>
      measurerOf(measure, (value) => evaluatorOf(value, snapshot)),
    );
    const groups = snapshot.groups(query.source, query.scope);
    await snapshot.ready();
    return groups().map((all) => {
      const rows = all.filter(matches);
      return measures.map((measure) => measure(rows));
    });
  }
}
