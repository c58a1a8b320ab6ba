import {
  columnOf,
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
} from '@wormwood/core';
import { aggregateValues, AS_GIVEN, orderingOf, shareHandle } from '@wormwood/planner';
import { evaluatorOf, predicateOf } from './evaluate';
import { setOwn } from './memory-column';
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

function extreme(kind: 'min' | 'max', values: readonly unknown[], column: Column | undefined): unknown {
  const { normal, compare } = orderingOf(column?.type);
  return values.reduce((best, value) => {
    if (best === null || value === null) return best ?? value;
    return compare(normal(value), normal(best)) < 0 === (kind === 'min') ? value : best;
  }, null);
}

/** Reads objects in memory, with the meaning that SQL gives a query. */
export class MemoryAdapter implements DataAdapter {
  readonly name = MEMORY;
  readonly #operators = new Map<Column, Record<string, Operator>>();

  constructor(private readonly sources: ReadonlyMap<Class, MemorySource>) {}

  describe(target: Class): MemorySource | undefined {
    return this.sources.get(target);
  }

  operators(column: Column): Record<string, Operator> {
    return remember(this.#operators, column, () => memoryOperators(column));
  }

  nativeOrder(source: Source, value: unknown): readonly OrderKey[] | undefined {
    return !(source as MemorySource).rows && Array.isArray(value) ? AS_GIVEN : undefined;
  }

  async read(query: ReadQuery, execution: Execution): Promise<Row[][]> {
    const { source, columns, offset, limit = Infinity } = query;
    const snapshot = new Snapshot(execution);
    const matches = predicateOf(query.filter, snapshot);
    const flags = query.flags.map((flag) => predicateOf(flag, snapshot));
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
        const values = columns.map((column) => column.read(row) ?? null);
        const entity = copyOf(source, row, columns, values);
        return { entity, values, tokens, flags: flags.map((flag) => flag(row) === true) };
      });
    });
  }

  async aggregate(query: AggregateQuery, execution: Execution): Promise<unknown[][]> {
    const snapshot = new Snapshot(execution);
    const matches = predicateOf(query.filter, snapshot);
    const measures = query.measures.map((measure): ((rows: object[]) => unknown) => {
      if (measure.kind === 'count') return (rows) => rows.length;
      const { kind } = measure;
      const value = evaluatorOf(measure.value, snapshot);
      const column = columnOf(measure.value);
      const family = column?.type?.kind === 'scalar' ? column.type.family : undefined;
      return (rows) =>
        kind === 'min' || kind === 'max'
          ? extreme(kind, rows.map(value), column)
          : aggregateValues(kind, rows.map(value), family);
    });
    const groups = snapshot.groups(query.source, query.scope);
    await snapshot.ready();
    return groups().map((all) => {
      const rows = all.filter(matches);
      return measures.map((measure) => measure(rows));
    });
  }
}
