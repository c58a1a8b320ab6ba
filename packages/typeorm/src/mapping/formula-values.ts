import {
  atInputPath,
  BigIntScalar,
  BooleanScalar,
  DateTime,
  Float,
  Int,
  isDate,
  remember,
  type Formula,
  type LeafType,
} from '@wormwood/core';
import { joinSql, raw, Sql, sql } from '../sql/fragment';
import type { FormulaSupport } from './formula-support';
import type { FormulaTypes } from './formula-types';
import { SqlColumn } from './sql-column';

const NULL = raw('NULL');

/** SQL whose values have been given their types. */
class Typed extends Sql {}

/** Stands for one of a formula's inputs until the statement is written, and the row has an alias. */
export class InputReference extends Typed {
  constructor(readonly index: number) {
    super([''], []);
  }
}

function scalarOf(value: unknown): LeafType | undefined {
  if (typeof value === 'boolean') return BooleanScalar;
  if (typeof value === 'bigint') return BigIntScalar;
  if (typeof value !== 'number') return isDate(value) ? DateTime : undefined;
  return (value | 0) === value ? Int : Number.isSafeInteger(value) ? BigIntScalar : Float;
}

/** An empty list is NULL, which nothing is IN. */
function listOf(items: readonly Sql[]): Sql {
  return items.length > 0 ? joinSql(items, ', ') : NULL;
}

/** Binds the values of one formula, each with its type, so that every database does the same arithmetic. */
export class FormulaValues {
  readonly #columns = new Map<LeafType, SqlColumn>();

  constructor(
    private readonly support: FormulaSupport,
    private readonly types: FormulaTypes,
  ) {}

  /** Throws `BAD_USER_INPUT` for a value that the database could not take. */
  argument({ name, type, list }: Formula['args'][number], value: unknown): Sql {
    const bound = atInputPath([name], () =>
      list ? listOf([value ?? []].flat().map((item) => this.bind(type, item))) : this.bind(type, value),
    );
    return new Typed(bound.strings, bound.values);
  }

  bind(type: LeafType, value: unknown): Sql {
    // These are compared with numbers, UUIDs and the database's own enums, whose type they must be free to take.
    if (type.kind === 'enum' || type.family === 'id') return value === null ? NULL : sql`${String(value)}`;
    const column = this.columnOf(type);
    const bound = value === null ? NULL : column.bind(column.accept(value));
    return this.support.parameter?.(bound, column.stored) ?? bound;
  }

  columnOf(type: LeafType): SqlColumn {
    return remember(this.#columns, type, () => {
      const { definition, storedType } = this.types.of('argument', type);
      return new SqlColumn(definition, storedType, type);
    });
  }

  /** The application's fragment, with a type for each value that it took from the context. */
  typed(value: unknown): Sql {
    if (value instanceof Typed) return value;
    if (value instanceof Sql)
      return new Sql(
        value.strings,
        value.values.map((each) => this.typed(each)),
      );
    if (value === null || value === undefined) return NULL;
    if (Array.isArray(value)) return listOf(value.map((item) => this.typed(item)));
    if (typeof value === 'string' || Buffer.isBuffer(value)) return sql`${value}`;
    const type = scalarOf(value);
    if (!type)
      throw new TypeError(
        'The sql of a computed field takes text, numbers, booleans, Dates and lists of them',
      );
    return this.bind(type, value);
  }
}
