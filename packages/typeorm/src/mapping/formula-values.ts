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
class Typed extends Sql {
  // Otherwise `hours * 2` would be bound as NaN, and a plain template as "[object Object]".
  [Symbol.toPrimitive](): never {
    throw new TypeError(
      'A column or argument of a computed field is a piece of SQL, and no value. Put it straight into a sql`…` fragment.',
    );
  }
}

/** Marks SQL that is handed to the application's function. */
export function piece(fragment: Sql): Sql {
  return new Typed(['', ''], [fragment]);
}

const EMPTY_LIST = new Typed(['NULL'], []);
const OPENS_LIST = /(\bNOT\s+)?\bIN\s*\(\s*$/i;
const CLOSES_LIST = /^\s*\)/;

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

function listOf(items: readonly Sql[]): Sql {
  return items.length > 0 ? piece(joinSql(items, ', ')) : EMPTY_LIST;
}

/** SQL has no empty list, and NULL in its place would make `NOT IN` unknown for every row. */
function withoutEmptyLists(fragment: Sql, support: FormulaSupport): Sql {
  const strings = fragment.strings.slice(0, 1);
  const values: unknown[] = [];
  for (const [index, value] of fragment.values.entries()) {
    const [before, after] = [strings.pop() as string, fragment.strings[index + 1] as string];
    const joined = value === EMPTY_LIST ? joinedAroundEmptyList(before, after, support) : undefined;
    if (joined === undefined) values.push(value);
    strings.push(...(joined === undefined ? [before, after] : [joined]));
  }
  return new Sql(strings, values);
}

function joinedAroundEmptyList(before: string, after: string, support: FormulaSupport): string | undefined {
  if (/,\s*$/.test(before)) return before.replace(/,\s*$/, '') + after;
  if (/^\s*,/.test(after)) return before + after.replace(/^\s*,/, '');
  const opening = OPENS_LIST.exec(before);
  if (!opening || !CLOSES_LIST.test(after)) return undefined;
  const test = support.inEmptyList(opening[1] !== undefined);
  return before.slice(0, opening.index) + test + after.replace(CLOSES_LIST, '');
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
    return atInputPath([name], () =>
      list && value !== null
        ? listOf([value].flat().map((item) => this.bind(type, item)))
        : piece(this.bind(type, value)),
    );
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
    if (value instanceof Sql) {
      const values = value.values.map((each) => this.typed(each));
      return withoutEmptyLists(new Sql(value.strings, values), this.support);
    }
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
